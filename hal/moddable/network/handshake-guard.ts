// The SDK's TLS takes a server's messages in any order, and a key exchange that nobody has signed. This sees each
// record first, and lets only a full TLS 1.2 handshake with an RSA certificate pass (RFC 5246, 7.3).
import { viewOf } from "../../binary.js";

export const SHA256_HASH = 4;
export const RSA_SIGNATURE = 1;

const RECORD_HEADER_LENGTH = 5;
const CHANGE_CIPHER_SPEC = 20;
const ALERT = 21;
const HANDSHAKE = 22;
const APPLICATION_DATA = 23;

const MESSAGE_HEADER_LENGTH = 4;
const SERVER_HELLO = 2;
const CERTIFICATE = 11;
const SERVER_KEY_EXCHANGE = 12;
const CERTIFICATE_REQUEST = 13;
const SERVER_HELLO_DONE = 14;

const SESSION_ID_OFFSET = 34;
const ECDH_POINT_OFFSET = 3;
const ECDHE_RSA_SUITES = Object.freeze([0xc027, 0xc02f]);
const RSA_SUITES = Object.freeze([0x2f, 0x35, 0x3c, 0x3d]);

export class HandshakeGuard {
  /** The messages that may come next. None, once the server has said all. */
  #expected = [SERVER_HELLO];
  #isEphemeral = false;
  #isEncrypted = false;
  #isEstablished = false;

  get isEstablished(): boolean {
    return this.#isEstablished;
  }

  /** Call it when the session has accepted the server's Finished. */
  establish(): void {
    if (!this.#isEncrypted) throw new Error("the server skipped a part of the handshake");
    this.#isEstablished = true;
  }

  /** Throws unless this whole record may come now. */
  admit(record: Uint8Array): void {
    const type = record[0];
    if (type === ALERT || type === (this.#isEstablished ? APPLICATION_DATA : HANDSHAKE)) {
      if (type === HANDSHAKE && !this.#isEncrypted) this.#admitMessages(record.subarray(RECORD_HEADER_LENGTH));
    } else if (type === CHANGE_CIPHER_SPEC && this.#expected.length === 0 && !this.#isEncrypted) {
      this.#isEncrypted = true;
    } else throw new Error(`the server sent a record of type ${type} out of turn`);
  }

  #admitMessages(messages: Uint8Array): void {
    for (let at = 0; at < messages.length; ) {
      const type = messages[at];
      const start = at + MESSAGE_HEADER_LENGTH;
      at = start > messages.length ? Infinity : start + (viewOf(messages).getUint32(at) & 0xffffff);
      if (at > messages.length) throw new Error("the server split a handshake message, which the SDK cannot read");
      if (!this.#expected.includes(type)) throw new Error(`the server sent handshake message ${type} out of turn`);
      this.#expected = this.#follow(type, messages.subarray(start, at));
    }
  }

  /** Checks a message, and returns what may follow it. */
  #follow(type: number, body: Uint8Array): number[] {
    if (type === SERVER_HELLO) {
      const at = SESSION_ID_OFFSET + 1 + body[SESSION_ID_OFFSET];
      const suite = (body[at] << 8) | body[at + 1];
      this.#isEphemeral = ECDHE_RSA_SUITES.includes(suite);
      if (this.#isEphemeral || RSA_SUITES.includes(suite)) return [CERTIFICATE];
      throw new Error("the server chose a cipher suite that is neither ECDHE-RSA nor RSA");
    }
    if (type === CERTIFICATE && this.#isEphemeral) return [SERVER_KEY_EXCHANGE];
    if (type === SERVER_KEY_EXCHANGE) {
      const at = ECDH_POINT_OFFSET + 1 + body[ECDH_POINT_OFFSET];
      if (body[at] !== SHA256_HASH || body[at + 1] !== RSA_SIGNATURE) {
        throw new Error("the server's key exchange is not signed with RSA and SHA-256");
      }
    }
    if (type === SERVER_HELLO_DONE) return [];
    return type === CERTIFICATE_REQUEST ? [SERVER_HELLO_DONE] : [CERTIFICATE_REQUEST, SERVER_HELLO_DONE];
  }
}

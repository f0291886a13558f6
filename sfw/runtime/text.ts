// UTF-8, by the rules of WHATWG's Encoding Standard.
import { type ByteBuffer, bytesOf } from "./arguments.js";
import { define } from "./host.js";

const REPLACEMENT = 0xfffd;
const BYTE_ORDER_MARK = 0xfeff;
/** Each code point of a batch takes a place on the engine's stack. */
const BATCH = 64;

export class TextEncoder {
  get encoding(): string {
    return "utf-8";
  }

  encode(input: unknown = ""): Uint8Array {
    const text = String(input);
    const bytes = new Uint8Array(4 * text.length);
    return bytes.slice(0, this.encodeInto(text, bytes).written);
  }

  encodeInto(text: string, into: Uint8Array): { read: number; written: number } {
    let read = 0;
    let written = 0;
    for (const character of String(text)) {
      let code = character.codePointAt(0) as number;
      if (code >= 0xd800 && code <= 0xdfff) code = REPLACEMENT;
      let more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
      if (written + more >= into.length) break;
      into[written++] = more ? (0xff80 >> more) | (code >> (6 * more)) : code;
      while (more-- > 0) into[written++] = 0x80 | ((code >> (6 * more)) & 0x3f);
      read += character.length;
    }
    return { read, written };
  }
}

export class TextDecoder {
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  /** The start of a character that the last piece of a stream ended in. */
  #carried: number[] = [];
  #isAtStart = true;

  constructor(label = "utf-8", options?: { readonly fatal?: boolean; readonly ignoreBOM?: boolean }) {
    if (!["utf-8", "utf8"].includes(label.trim().toLowerCase())) {
      throw new RangeError(`only UTF-8 can be decoded, not ${label}`);
    }
    this.fatal = Boolean(options?.fatal);
    this.ignoreBOM = Boolean(options?.ignoreBOM);
  }

  get encoding(): string {
    return "utf-8";
  }

  decode(input: ByteBuffer = new ArrayBuffer(0), options?: { readonly stream?: boolean }): string {
    const bytes = this.#withCarried(input);
    const isStream = Boolean(options?.stream);
    let isAtStart = this.#isAtStart;
    this.#isAtStart = true;
    let text = "";
    let codes: number[] = [];
    for (let at = 0; at < bytes.length; ) {
      const start = at;
      let code = bytes[at++];
      if (code >= 0x80) {
        const lead = code;
        let more = lead < 0xc2 || lead > 0xf4 ? -1 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
        // These bounds on the second byte rule out overlong forms, surrogates, and what is beyond Unicode.
        let least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
        let most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
        code &= 0x3f >> more;
        for (; more > 0 && bytes[at] >= least && bytes[at] <= most; more--, least = 0x80, most = 0xbf) {
          code = (code << 6) | (bytes[at++] & 0x3f);
        }
        if (more > 0 && at === bytes.length && isStream) {
          this.#carried = Array.from(bytes.subarray(start));
          break;
        }
        if (more !== 0 && this.fatal) throw new TypeError(`the text is not UTF-8, at byte ${start}`);
        if (more !== 0) code = REPLACEMENT;
      }
      if (!(isAtStart && code === BYTE_ORDER_MARK && !this.ignoreBOM) && codes.push(code) === BATCH) {
        text += String.fromCodePoint(...codes);
        codes = [];
      }
      isAtStart = false;
    }
    if (isStream) this.#isAtStart = isAtStart;
    return text + String.fromCodePoint(...codes);
  }

  #withCarried(input: ByteBuffer): Uint8Array {
    const view = ArrayBuffer.isView(input) && new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
    const given = view || bytesOf(input);
    const carried = this.#carried.splice(0);
    if (carried.length === 0) return given;
    const bytes = new Uint8Array(carried.length + given.length);
    bytes.set(carried);
    bytes.set(given, carried.length);
    return bytes;
  }
}

export function installTextEncoder(): void {
  define(globalThis, { TextEncoder });
}

export function installTextDecoder(): void {
  define(globalThis, { TextDecoder });
}

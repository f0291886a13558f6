import type { Clock } from "../../hal/clock.js";
import type { Connection } from "../../hal/network.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import {
  CONNACK,
  CONNECT,
  encodePacket,
  type Packet,
  PacketReader,
  PINGREQ,
  PINGRESP,
  PUBACK,
  PUBLISH,
  prefixedText,
  SUBACK,
  SUBSCRIBE,
  twoBytes,
} from "./mqtt-packets.js";
import { decodeText } from "./text.js";
import { ANSWER_MS, POLL_MS, sendAll } from "./waiting.js";

/** Both vendors take 30 to 1200. */
const KEEP_ALIVE_S = 60;
const PING_AFTER_MS = (KEEP_ALIVE_S * 1000) / 2;
const PROTOCOL_LEVEL = 4;
const CLEAN_SESSION = 0x02;
const HAS_USER_AND_PASSWORD = 0xc0;
const SUBSCRIPTION_REFUSED = 0x80;
const CONNECT_ERRORS: readonly string[] = Object.freeze([
  "it does not speak MQTT 3.1.1",
  "it rejects the client identifier",
  "it is unavailable",
  "the device's name or secret is wrong",
  "the device is not authorized",
]);

export interface Login {
  readonly clientId: string;
  readonly user?: { readonly name: string; readonly password: string };
}

export interface Message {
  readonly topic: string;
  /** Valid only during the call that it is passed to. */
  readonly payload: Uint8Array;
  /** Whether `payload` is only the start of a message that is too large. */
  readonly isCut: boolean;
}

/**
 * One clean session, for one task. Any error ends it. The broker keeps nothing for the next session, so the caller
 * asks again and reports again after each reconnection.
 */
export class MqttClient {
  onMessage: ((message: Message) => void) | undefined;
  readonly #clock: Clock;
  readonly #connection: Connection;
  readonly #reader: PacketReader;
  #lastId = 0;
  /** A download asks on one topic again and again. */
  #lastTopic: { readonly text: string; readonly bytes: Uint8Array } | undefined;
  /** The acknowledgement that is due, and then its return codes. */
  #awaited: number | undefined;
  #codes: number[] = [];
  #sentAt = 0;
  #heardAt = 0;
  #pingedAt: number | undefined;

  constructor(clock: Clock, connection: Connection) {
    this.#clock = clock;
    this.#connection = connection;
    this.#reader = new PacketReader(connection);
  }

  *connect({ clientId, user }: Login): Task {
    const flags = CLEAN_SESSION | (user ? HAS_USER_AND_PASSWORD : 0);
    const texts = user ? [clientId, user.name, user.password] : [clientId];
    const parts = [prefixedText("MQTT"), [PROTOCOL_LEVEL, flags], twoBytes(KEEP_ALIVE_S), ...texts.map(prefixedText)];
    const [, code] = yield* this.#exchange(CONNECT, parts, CONNACK);
    if (code !== 0) throw new Refusal(`the broker refused the sign-in: ${CONNECT_ERRORS[code - 1] ?? `code ${code}`}`);
  }

  *subscribe(filters: readonly string[]): Task {
    const parts = [this.#nextId(), ...filters.flatMap((filter) => [prefixedText(filter), [1]])];
    const refused = (yield* this.#exchange(SUBSCRIBE, parts, SUBACK)).slice(2).indexOf(SUBSCRIPTION_REFUSED);
    if (refused >= 0) throw new Refusal(`the broker refused a subscription to ${filters[refused]}: check the policy`);
  }

  /** With QoS 1, it returns once the broker has the message. */
  *publish(topic: string, payload: Uint8Array, qos: 0 | 1): Task {
    if (topic !== this.#lastTopic?.text) this.#lastTopic = { text: topic, bytes: prefixedText(topic) };
    const name = this.#lastTopic.bytes;
    if (qos === 0) yield* this.#send(PUBLISH, [name, payload]);
    else yield* this.#exchange(PUBLISH | (qos << 1), [name, this.#nextId(), payload], PUBACK);
  }

  /** Handles one packet, or else sleeps for `sleepMs`. It also keeps the session alive. */
  *poll(sleepMs = POLL_MS): Task {
    const now = this.#clock.now();
    const packet = this.#reader.next();
    if (packet) {
      this.#heardAt = now;
      this.#pingedAt = undefined;
      const id = this.#handle(packet);
      if (id) yield* this.#send(PUBACK, [id]);
    }
    if (this.#pingedAt !== undefined) {
      if (now - this.#pingedAt > ANSWER_MS) throw new Error("the broker stopped answering");
    } else if (this.#awaited !== CONNACK && now - Math.min(this.#sentAt, this.#heardAt) >= PING_AFTER_MS) {
      this.#pingedAt = now;
      yield* this.#send(PINGREQ, []);
    }
    yield packet ? 0 : sleepMs;
  }

  /** Polls until `isDone`, or for `limitMs`. Returns `isDone`. */
  *pollUntil(isDone: () => boolean, limitMs: number): Task<boolean> {
    for (const deadline = this.#clock.now() + limitMs; !isDone() && this.#clock.now() < deadline; ) yield* this.poll();
    return isDone();
  }

  /** Call it once no more long messages are expected. */
  releaseBuffer(): void {
    this.#reader.release();
  }

  #nextId(): number[] {
    this.#lastId = (this.#lastId % 0xffff) + 1;
    return twoBytes(this.#lastId);
  }

  *#send(first: number, parts: readonly ArrayLike<number>[]): Task {
    yield* sendAll(this.#clock, this.#connection, encodePacket(first, parts), sleep);
    this.#sentAt = this.#clock.now();
  }

  *#exchange(first: number, parts: readonly ArrayLike<number>[], answer: number): Task<number[]> {
    yield* this.#send(first, parts);
    this.#awaited = answer;
    const isAnswered = yield* this.pollUntil(() => this.#awaited === undefined, ANSWER_MS);
    if (!isAnswered) throw new Error("the broker did not answer in time");
    return this.#codes;
  }

  /** Gives the id of a message that is to be acknowledged. */
  #handle({ first, body, isCut }: Packet): Uint8Array | undefined {
    const number = (body[0] << 8) | body[1];
    const qos = (first >> 1) & 3;
    const payloadOffset = 2 + number + 2 * qos;
    if ((first & 0xf0) === PUBLISH && qos < 2 && payloadOffset <= body.length) {
      const topic = decodeText(body.subarray(2, 2 + number));
      this.onMessage?.({ topic, payload: body.subarray(payloadOffset), isCut });
      if (qos === 1) return body.subarray(payloadOffset - 2, payloadOffset);
    } else if (first === this.#awaited && body.length >= 2 && (first === CONNACK || number === this.#lastId)) {
      this.#awaited = undefined;
      this.#codes = Array.from(body.subarray(0, 16));
    } else if (first !== PINGRESP && first !== PUBACK) throw new Refusal("the broker sent a malformed MQTT packet");
    return undefined;
  }
}

function* sleep(): Task {
  yield POLL_MS;
}

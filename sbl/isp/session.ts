import type { Device } from "../../common/device.js";
import { type Channel, NOTHING, PATIENCE_MS } from "./channel.js";
import { GuardedFlash, type Sink } from "./guarded-flash.js";
import type { IspOptions } from "./options.js";
import {
  ABORT,
  ACK,
  COMMAND,
  DATA,
  GET_PROPERTY,
  HAS_DATA_PHASE,
  READ_MEMORY,
  READ_ONCE,
  RESPONSE,
} from "./protocol.js";
import * as status from "./status.js";
import { Denial, demand } from "./status.js";

/** By tag. A command returns the values of its response, if it has any, or throws a Denial. */
export type Commands = Readonly<Record<number, (session: Session) => number[] | undefined>>;

/** The header and seven parameters. */
const MAX_WORDS = 8;
/** Not a status: there is nobody to send one to. */
const HOST_GONE = -1;

/** The conversation with the host that spoke first. */
export class Session {
  readonly device: Device;
  readonly options: IspOptions;
  readonly channel: Channel;
  readonly commands: Commands;
  readonly flash: GuardedFlash;
  /** Set by a command that ends the session. */
  outcome: "boot" | "reset" | undefined;
  /** The status of the command in hand if a driver throws. */
  faultStatus = 0;
  #words = new Uint32Array(0);
  #tag = 0;
  /** The tag of the response that ends the command. */
  #responseTag = 0;
  /** Whether the channel holds a command that broke off a data phase. */
  #isInterrupted = false;

  constructor(device: Device, options: IspOptions, channel: Channel, commands: Commands) {
    // The console may be the host's wire.
    this.device = { ...device, hal: { ...device.hal, console: { writeLine() {} } } };
    this.options = options;
    this.channel = channel;
    this.commands = commands;
    this.flash = new GuardedFlash(this.device, options);
  }

  /** Ends with no outcome if no command comes, since a ping alone may be noise. After one, it waits for good. */
  serve(): void {
    const { channel } = this;
    const { clock, watchdog } = this.device.hal;
    let deadline = clock.now() + PATIENCE_MS;
    while (!this.outcome) {
      const kind = this.#isInterrupted ? COMMAND : channel.receive(PATIENCE_MS);
      this.#isInterrupted = false;
      watchdog.feed();
      if (kind === COMMAND && channel.length > 0) {
        deadline = Infinity;
        this.#perform();
      } else if (clock.now() >= deadline) return;
    }
  }

  /** A parameter of the command, from 0. Without `fallback` it must be there. */
  word(index: number, fallback?: number): number {
    const value = this.#words[index + 1] ?? fallback;
    demand(value !== undefined, status.INVALID_ARGUMENT);
    return value;
  }

  /** Accepts the command, and passes `length` bytes from the host to `sink`. */
  receiveData(length: number, sink: Sink): void {
    const { channel } = this;
    const { packet } = channel;
    const { watchdog } = this.device.hal;
    demand(this.#respond(RESPONSE, 0, [status.SUCCESS, this.#tag]) === ACK, HOST_GONE);
    for (let left = length; left > 0; ) {
      const kind = channel.receive(PATIENCE_MS);
      const count = Math.min(channel.length, left);
      if (kind !== DATA || count === 0) {
        this.#isInterrupted = kind === COMMAND && count > 0;
        throw new Denial(kind === NOTHING || this.#isInterrupted ? HOST_GONE : status.ABORT_DATA_PHASE);
      }
      left -= count;
      watchdog.feed();
      try {
        sink(count < packet.length ? packet.subarray(0, count) : packet);
      } catch (error) {
        if (left > 0) channel.abort();
        throw error;
      }
    }
  }

  /** Accepts the command, and sends the host `length` bytes that `source` fills in. */
  sendData(length: number, source: Sink): void {
    const { channel } = this;
    const buffer = this.flash.context.buffer.subarray(0, channel.maxPacket);
    let answer = this.#respond(RESPONSE + this.#tag, HAS_DATA_PHASE, [status.SUCCESS, length]);
    this.#responseTag = RESPONSE;
    for (let done = 0; done < length && answer === ACK; done += buffer.length) {
      const chunk = buffer.subarray(0, length - done);
      try {
        source(chunk);
      } catch (error) {
        channel.send(DATA, chunk.subarray(0, 0));
        throw error;
      }
      this.device.hal.watchdog.feed();
      answer = channel.send(DATA, chunk);
    }
    demand(answer === ACK, answer === ABORT ? status.ABORT_DATA_PHASE : HOST_GONE);
  }

  #perform(): void {
    const { packet, length } = this.channel;
    const tag = packet[0];
    // Some clients count their parameters in bytes, so the packet's length is what counts.
    this.#words = new Uint32Array(packet.slice(0, 4 * Math.min(length >> 2, MAX_WORDS)).buffer);
    this.#tag = tag;
    this.#responseTag = RESPONSE + (tag === GET_PROPERTY || tag === READ_MEMORY || tag === READ_ONCE ? tag : 0);
    this.faultStatus = status.FLASH_COMMAND_FAILURE;
    let result = status.SUCCESS;
    let values: number[] | undefined;
    try {
      demand(this.commands[tag], status.UNKNOWN_COMMAND);
      values = this.commands[tag](this);
    } catch (error) {
      result = error instanceof Denial ? error.status : this.faultStatus;
    }
    if (result === HOST_GONE) return;
    values ??= this.#responseTag === RESPONSE ? [tag] : tag === GET_PROPERTY ? [] : [0];
    this.#respond(this.#responseTag, 0, [result, ...values]);
  }

  #respond(tag: number, flags: number, words: number[]): number {
    const header = tag | (flags << 8) | (words.length << 24);
    return this.channel.send(COMMAND, new Uint8Array(new Uint32Array([header, ...words]).buffer));
  }
}

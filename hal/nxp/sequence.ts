// Register work that runs natively and from RAM: because flash is unreadable meanwhile, or because it is a loop.
// A step is one word, opcode + 256 * number of operands, then the operands. engine/port/sequence.c executes the steps.
import type { Bus } from "./bus.js";

export const WRITE8 = 1;
export const WRITE16 = 2;
export const WRITE32 = 3;
export const MODIFY = 4;
export const POLL = 5;
export const REPEAT = 6;
export const COPY = 7;
export const SWEEP = 8;
export const SEND = 9;
export const CALL = 10;
export const BARRIER = 11;
export const DELAY = 12;
export const CLEANUP = 13;
export const CALL_UNMASKED = 14;
export const AWAIT = 15;
export const RECEIVE = 16;

/** Where these operands are in their steps, for a caller that changes them between runs. */
export const POLL_TURNS_AT = 4;
export const AWAIT_TICKS = 5;
export const SWEEP_FIRST = 2;
export const SWEEP_COUNT = 4;
export const SEND_COUNT = 6;
export const RECEIVE_TICKS = 6;
export const RECEIVE_COUNT = 7;

export const MAX_ARGUMENTS = 6;

/** A sequence in which a wait ran out returns this plus the word index of that step. */
export const TIMED_OUT = 0xffff0000;

/** A register read takes 10 ns or more, so this is at least 10 ms. */
const POLL_TURNS = 1000000;

/** Builds the words for `Bus.run`, which returns the last `call` or `receive`'s result, or 0. Accesses are 32 bits unless named. */
export class Sequence {
  readonly words: number[] = [];

  write8(address: number, value: number): this {
    this.words.push(WRITE8 + 0x200, address, value);
    return this;
  }

  write16(address: number, value: number): this {
    this.words.push(WRITE16 + 0x200, address, value);
    return this;
  }

  write32(address: number, value: number): this {
    this.words.push(WRITE32 + 0x200, address, value);
    return this;
  }

  /** Clears some bits and then sets some, in one write. */
  modify(address: number, clear: number, set: number): this {
    this.words.push(MODIFY + 0x300, address, clear, set);
    return this;
  }

  /** Reads until the bits under `mask` are `value`. With one turn, it is a check. */
  poll(address: number, mask: number, value: number, turns: number = POLL_TURNS): this {
    this.words.push(POLL + 0x400, address, mask, value, turns);
    return this;
  }

  /** Goes back to `start`, an earlier `words.length`, until the bits under `mask` are `value`. Repeats do not nest. */
  repeatUntil(start: number, address: number, mask: number, value: number, turns: number): this {
    this.words.push(REPEAT + 0x500, address, mask, value, turns, this.words.length - start);
    return this;
  }

  copy(to: number, from: number, wordCount: number): this {
    this.words.push(COPY + 0x300, to, from, wordCount);
    return this;
  }

  /** Writes `count` values to one register: first, first + step and so on. Cache maintenance works this way. */
  sweep(register: number, first: number, step: number, count: number): this {
    this.words.push(SWEEP + 0x400, register, first, step, count);
    return this;
  }

  /** `poll`, for as long as the register `counter` takes to rise by `ticks`. */
  await(address: number, mask: number, value: number, counter: number, ticks: number): this {
    this.words.push(AWAIT + 0x500, address, mask, value, counter, ticks);
    return this;
  }

  /** Writes `count` bytes of memory to `data`, each once the `ready` bit of `status` is set. */
  send(status: number, ready: number, data: number, from: number, count: number): this {
    this.words.push(SEND + 0x600, status, ready, data, from, POLL_TURNS, count);
    return this;
  }

  /** The reverse of `send`, with an `await` before each byte. Its result is the number of bytes that came in time. */
  receive(
    status: number,
    ready: number,
    data: number,
    to: number,
    counter: number,
    ticks: number,
    count: number,
  ): this {
    this.words.push(RECEIVE + 0x700, status, ready, data, to, counter, ticks, count);
    return this;
  }

  /** Calls native code with up to six arguments. `entry` has its Thumb bit, as in a ROM's tables. */
  call(entry: number, ...values: number[]): this {
    if (values.length > MAX_ARGUMENTS) throw new RangeError("a sequence passes six arguments at most");
    this.words.push(CALL + 0x100 * (values.length + 1), entry, ...values);
    return this;
  }

  /** A call during which enabled interrupts are taken. The vector table must have a handler for each. */
  callUnmasked(entry: number, ...values: number[]): this {
    const at = this.words.length;
    this.call(entry, ...values).words[at] += CALL_UNMASKED - CALL;
    return this;
  }

  /** DSB, then ISB. */
  barrier(): this {
    this.words.push(BARRIER);
    return this;
  }

  /** Spins for at least this many CPU cycles. */
  delay(cycles: number): this {
    this.words.push(DELAY + 0x100, cycles);
    return this;
  }

  /** After a wait has run out, steps are skipped up to here. What follows can make the flash readable again. */
  cleanup(): this {
    this.words.push(CLEANUP);
    return this;
  }

  /** The result can be run any number of times. `copy` from reserved RAM gives it parameters. */
  build(): Uint32Array {
    return new Uint32Array(this.words);
  }
}

/** Runs a sequence, and throws if a wait ran out or its last call did not return 0. */
export function runChecked(bus: Bus, words: Uint32Array, what: string): void {
  const result = bus.run(words);
  if (result !== 0) throw failure(words, result, what);
}

export function failure(words: Uint32Array, result: number, what: string): Error {
  if (result < TIMED_OUT) return new Error(`${what} failed with ROM status ${result}`);
  return new Error(`${what} failed waiting on register 0x${words[result - TIMED_OUT + 1].toString(16)}`);
}

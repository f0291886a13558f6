// The twin of engine/port/sequence.c, with which tests run the drivers on chip models without a CPU.
import type { Bus } from "./bus.js";
import * as op from "./sequence.js";

export interface SequenceTarget extends Pick<Bus, "read8" | "read32" | "write8" | "write16" | "write32" | "barrier"> {
  call(entry: number, values: number[]): number;
}

function poll(target: SequenceTarget, address: number, mask: number, value: number, turns: number): boolean {
  for (let turn = 0; turn < turns; turn++) {
    if ((target.read32(address) & mask) >>> 0 === value) return true;
  }
  return false;
}

function awaitBits(target: SequenceTarget, [address, mask, value, counter, ticks]: number[]): boolean {
  if (poll(target, address, mask, value, 1)) return true;
  for (const start = target.read32(counter); (target.read32(counter) - start) >>> 0 < ticks; ) {
    if (poll(target, address, mask, value, 1)) return true;
  }
  return poll(target, address, mask, value, 1);
}

function send(target: SequenceTarget, [status, ready, data, from, turns, count]: number[]): boolean {
  for (let done = 0; done < count; done++) {
    if (!poll(target, status, ready, ready, turns)) return false;
    target.write32(data, target.read8(from + done));
  }
  return true;
}

function receive(target: SequenceTarget, [status, ready, data, to, counter, ticks, count]: number[]): number {
  let done = 0;
  for (; done < count && awaitBits(target, [status, ready, ready, counter, ticks]); done++) {
    target.write8(to + done, target.read32(data) & 0xff);
  }
  return done;
}

/** A step that neither branches nor gives a result. False if it waited in vain. */
function perform(target: SequenceTarget, opcode: number, operands: number[]): boolean {
  const [a, b, c, d] = operands;
  switch (opcode) {
    case op.WRITE8:
      target.write8(a, b & 0xff);
      return true;
    case op.WRITE16:
      target.write16(a, b & 0xffff);
      return true;
    case op.WRITE32:
      target.write32(a, b);
      return true;
    case op.MODIFY:
      target.write32(a, ((target.read32(a) & ~b) | c) >>> 0);
      return true;
    case op.POLL:
      return poll(target, a, b, c, d);
    case op.COPY:
      for (let index = 0; index < c; index++) target.write32(a + 4 * index, target.read32(b + 4 * index));
      return true;
    case op.SWEEP:
      for (let index = 0; index < d; index++) target.write32(a, (b + c * index) >>> 0);
      return true;
    case op.AWAIT:
      return awaitBits(target, operands);
    case op.SEND:
      return send(target, operands);
    case op.BARRIER:
      target.barrier();
      return true;
    default:
      return opcode === op.DELAY;
  }
}

export function runSequence(target: SequenceTarget, words: Uint32Array): number {
  let result = 0;
  let failure = 0;
  let skipping = false;
  let repeats = 0;
  for (let next = 0; next < words.length; ) {
    const at = next;
    const opcode = words[at] & 0xff;
    next += 1 + (words[at] >>> 8);
    const operands = Array.from(words.subarray(at + 1, next));
    if (opcode === op.CLEANUP) skipping = false;
    else if (skipping) continue;
    else if (opcode === op.RECEIVE) result = receive(target, operands);
    else if (opcode === op.CALL || opcode === op.CALL_UNMASKED) {
      result = target.call(operands[0], operands.slice(1)) >>> 0;
    } else if (opcode === op.REPEAT) {
      const [address, mask, value, turns, distance] = operands;
      const done = poll(target, address, mask, value, 1);
      repeats++;
      skipping = !done && repeats >= turns;
      if (done || skipping) repeats = 0;
      else next = at - distance;
    } else skipping = !perform(target, opcode, operands);
    if (skipping && !failure) failure = op.TIMED_OUT + at;
  }
  return failure || result;
}

// Applies a delta in Fossil's format as it streams by. Numbers are in base 64, with the digits 0-9 A-Z _ a-z ~.
//
//   SIZE "\n"                    first: the length of the result
//   LENGTH "@" OFFSET ","        bytes of the base
//   LENGTH ":" BYTES             new bytes
//   CHECKSUM ";"                 last. The image's hash is checked instead.
import type { ByteSource } from "../../hal/byte-source.js";
import { damagedPackage, type Stream } from "./streams.js";

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~";
/** Enough for 32 bits. */
const MAX_DIGITS = 6;
const BUFFER_LENGTH = 256;

export function patched(delta: Stream, base: ByteSource): Stream {
  const buffer = new Uint8Array(BUFFER_LENGTH);
  let [at, end] = [0, 0];
  /** The character after the last number. */
  let mark = "";
  /** What is left of the present command, and where in the base it goes on. New bytes have no such place. */
  let left = 0;
  let baseOffset: number | undefined;

  function refill(): void {
    at = 0;
    end = delta(buffer);
    if (end === 0) throw damagedPackage("its delta ends early");
  }

  function readNumber(): number {
    let value = 0;
    for (let count = 0; count <= MAX_DIGITS; count++) {
      if (at === end) refill();
      mark = String.fromCharCode(buffer[at++]);
      const digit = DIGITS.indexOf(mark);
      if (digit < 0) return value;
      value = 64 * value + digit;
    }
    throw damagedPackage("its delta has too long a number");
  }

  function readCommand(): void {
    left = readNumber();
    // Every command must bring the end nearer.
    if (left === 0 || !(mark === "@" || mark === ":")) throw damagedPackage("its delta has a bad command");
    baseOffset = mark === "@" ? readNumber() : undefined;
    if (baseOffset === undefined || ((mark as string) === "," && baseOffset + left <= base.size)) return;
    throw damagedPackage("its delta copies from outside the base");
  }

  function readNew(into: Uint8Array): number {
    if (at === end) {
      // A long run goes past the buffer.
      if (into.length >= BUFFER_LENGTH && delta(into) === into.length) return into.length;
      refill();
    }
    const piece = buffer.subarray(at, Math.min(end, at + into.length));
    into.set(piece);
    at += piece.length;
    return piece.length;
  }

  readNumber();
  if (mark !== "\n") throw damagedPackage("its delta has no size");
  return (into) => {
    for (let done = 0; done < into.length; ) {
      if (left === 0) readCommand();
      const piece = into.subarray(done, done + left);
      let count = piece.length;
      if (baseOffset === undefined) count = readNew(piece);
      else {
        base.read(baseOffset, piece);
        baseOffset += count;
      }
      done += count;
      left -= count;
    }
    return into.length;
  };
}

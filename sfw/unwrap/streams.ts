import type { ByteSource } from "../../hal/byte-source.js";
import type { Hal } from "../../hal/hal.js";
import { Refusal } from "../../hal/refusal.js";

/** Fills `into` with the next bytes, and returns their number, which is less than its length only at the end. */
export type Stream = (into: Uint8Array) => number;

export type Unpacking = Pick<Hal, "inflater"> & { readonly watchdog: Pick<Hal["watchdog"], "feed"> };

export function damagedPackage(cause: string): Refusal {
  return new Refusal(`damaged package: ${cause}`);
}

export function restOf(source: ByteSource, start: number): Stream {
  const length = source.size - start;
  let done = 0;
  return (into) => {
    const count = Math.min(into.length, length - done);
    if (count > 0) source.read(start + done, count < into.length ? into.subarray(0, count) : into);
    done += count;
    return count;
  };
}

/** `source` is read through `buffer`, from `start` to its end. There is one inflater, so this ends any earlier such stream. */
export function inflated(
  { inflater, watchdog }: Unpacking,
  source: ByteSource,
  start: number,
  windowBits: number,
  buffer: Uint8Array,
): Stream {
  if (!inflater?.start(windowBits))
    throw new Refusal("there is too little free RAM to unpack: offer the image itself, or a delta with --no-compress");
  const compressed = restOf(source, start);
  // After the first, each read is of whole blocks, which costs a disk a third.
  let room = buffer.subarray(start % buffer.length);
  const counts = new Uint32Array(2);
  let input = buffer.subarray(0, 0);
  return (into) => {
    let done = 0;
    while (done < into.length) {
      if (input.length === 0) {
        // Any amount of input may give no output.
        watchdog.feed();
        input = room.subarray(0, compressed(room));
        room = buffer;
      }
      if (!inflater.step(input, done > 0 ? into.subarray(done) : into, counts)) {
        throw damagedPackage("it does not inflate");
      }
      if (counts[0] + counts[1] === 0) break;
      input = input.subarray(counts[0]);
      done += counts[1];
    }
    return done;
  };
}

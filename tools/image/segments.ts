import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";

/** The largest flash on any board. */
export const MAX_FIRMWARE_SIZE = 64 * 1024 * 1024;
export const ADDRESS_SPACE = 2 ** 32;

export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** One segment from the lowest address to the highest. Gaps read as erased flash. */
export function joinSegments(segments: readonly Segment[]): Segment {
  const sorted = segments.filter(({ bytes }) => bytes.length > 0).sort((a, b) => a.address - b.address);
  if (sorted.length === 0) throw new Refusal("it holds no data");
  const start = sorted[0].address;
  let end = start;
  for (const { address, bytes } of sorted) {
    if (address < end) throw new Refusal(`two records give the data at ${hex(address)}`);
    end = address + bytes.length;
    if (end > ADDRESS_SPACE) throw new Refusal(`the data at ${hex(address)} runs past the last address`);
    if (end - start > MAX_FIRMWARE_SIZE) {
      throw new Refusal(
        `it has data at ${hex(start)} and at ${hex(address)}, too far apart for one flash; leave out the sections in RAM`,
      );
    }
  }
  const joined = new Uint8Array(end - start).fill(0xff);
  for (const { address, bytes } of sorted) joined.set(bytes, address - start);
  return { address: start, bytes: joined };
}

// One file that puts a board, new or used, into the state of a first boot.
import type { Board } from "../../../boards/board.js";
import { trailerOffset } from "../../../common/flags.js";
import type { Mode } from "../../../common/flash-map.js";
import { encodeTrailer } from "../../../common/trailer.js";
import type { Region } from "../../../hal/flash.js";
import type { Segment } from "../../image/segments.js";

export interface FactoryImage {
  /** From offset 0. It ends below the customer's data. */
  readonly bytes: Uint8Array;
  /** By address, only the parts that matter. */
  readonly segments: Segment[];
}

/**
 * A programmer leaves alone what a file does not cover. So the file also covers, with 0xFF, whole sectors: SBL's
 * records, which may name the other slot or hold an unfinished swap; the flag and the trailers, which may ask for an
 * update or a revert; and the start of slot 2, which SBL would fall back to.
 */
export function factoryImage(
  { flash, map }: Board,
  mode: Mode,
  sbl: Uint8Array,
  image: Uint8Array,
  record?: Segment,
): FactoryImage {
  const { sectorSize, base } = flash;
  const stale = [
    ...map.records,
    map.slot2,
    ...[map.slot1, map.slot1 + map.slotSize, map.slot2 + map.slotSize].map((end) => end - sectorSize),
  ];
  const regions = joined([
    { offset: 0, size: sbl.length },
    { offset: map.slot1, size: image.length },
    ...(record ? [{ offset: record.address - base, size: record.bytes.length }] : []),
    ...stale.map((offset) => ({ offset, size: sectorSize })),
  ]);
  const bytes = new Uint8Array(Math.max(...regions.map(({ offset, size }) => offset + size))).fill(0xff);
  bytes.set(sbl);
  bytes.set(image, map.slot1);
  if (record) bytes.set(record.bytes, record.address - base);
  if (mode === "remap") bytes.set(encodeTrailer({ first: 1 }), trailerOffset({ map }, "flag"));
  const segments = regions.map(({ offset, size }) => ({
    address: base + offset,
    bytes: bytes.subarray(offset, offset + size),
  }));
  return { bytes, segments };
}

/** In order, with those that touch or overlap made one. */
function joined(regions: Region[]): Region[] {
  const result: Region[] = [];
  for (const { offset, size } of regions.sort((a, b) => a.offset - b.offset)) {
    const last = result.at(-1);
    if (!last || offset > last.offset + last.size) result.push({ offset, size });
    else result[result.length - 1] = { offset: last.offset, size: Math.max(last.size, offset + size - last.offset) };
  }
  return result;
}

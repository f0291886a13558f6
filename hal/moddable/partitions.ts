import type { FlashMap, Region } from "../flash.js";

export interface Partition extends Region {
  /** What ECMA-419 opens it by. */
  readonly label: string;
}

/** The flash map as named partitions, lowest first. The overlays are generated from this. */
export function partitionsOf(map: FlashMap, sectorSize: number): Partition[] {
  return [
    { label: "sbl", ...map.sbl },
    { label: "flag", offset: map.slot1 - sectorSize, size: sectorSize },
    { label: "slot-1", offset: map.slot1, size: map.slotSize },
    { label: "slot-2", offset: map.slot2, size: map.slotSize },
    { label: "swap", ...map.swap },
    ...map.records.map((offset, index) => ({ label: `record-${index + 1}`, offset, size: sectorSize })),
    { label: "customer", ...map.customer },
  ].sort((a, b) => a.offset - b.offset);
}

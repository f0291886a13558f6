import type { FlashGeometry, FlashMap } from "../hal/flash.js";

export type Slot = 1 | 2;
export type Mode = "single" | "swap" | "remap";
/** In the order of their numbers in flash. */
export const MODES: readonly Mode[] = Object.freeze(["single", "swap", "remap"]);

export function otherSlot(slot: Slot): Slot {
  return slot === 1 ? 2 : 1;
}

export function slotOffset(map: FlashMap, slot: Slot): number {
  return slot === 1 ? map.slot1 : map.slot2;
}

/** The largest image that a slot takes. In swap mode its last sector is the trailer's, and is erased on its own. */
export function imageCapacity(map: FlashMap, geometry: FlashGeometry, mode: Mode): number {
  return mode === "swap" ? map.slotSize - geometry.sectorSize : map.slotSize;
}

/** Throws unless every erasable area is made of whole sectors, lies in the flash and overlaps no other area. */
export function checkFlashMap(map: FlashMap, { size, sectorSize }: FlashGeometry): void {
  const erasable: [string, number, number][] = [
    ["the flag sector", map.slot1 - sectorSize, sectorSize],
    ["slot 1", map.slot1, map.slotSize],
    ["slot 2", map.slot2, map.slotSize],
    ["the swap area", map.swap.offset, map.swap.size],
    ...map.records.map((offset): [string, number, number] => ["a record sector", offset, sectorSize]),
  ];
  if (map.records.length < 2) throw new Error("flash map: the record log needs two sectors or more");
  if (map.slot2 < map.slot1) throw new Error("flash map: slot 2 must lie above slot 1");
  for (const [name, offset, length] of erasable) {
    if (length <= 0 || offset % sectorSize !== 0 || length % sectorSize !== 0) {
      throw new Error(`flash map: ${name} is not made of whole ${sectorSize}-byte sectors`);
    }
  }
  const areas: typeof erasable = [
    ["SBL", map.sbl.offset, map.sbl.size],
    ...erasable,
    ["customer data", map.customer.offset, map.customer.size],
  ];
  let previous = "the start of the flash";
  let end = 0;
  for (const [name, offset, length] of areas.sort((a, b) => a[1] - b[1])) {
    if (offset < end) throw new Error(`flash map: ${name} overlaps ${previous}`);
    previous = name;
    end = offset + length;
  }
  if (end > size) throw new Error(`flash map: ${previous} runs past the end of the flash`);
}

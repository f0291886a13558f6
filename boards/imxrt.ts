// What the i.MX RT boards have in common.
import type { FlashGeometry, FlashMap } from "../hal/flash.js";

export const MIB = 0x100000;
const CUSTOMER_OFFSET = 0x3f0000;

export function serialNor(base: number, size: number): FlashGeometry {
  return { base, size, sectorSize: 0x1000, pageSize: 256, ecc: false };
}

/** NXP's map, and SBL's records in the space that it leaves free after the swap area. */
export function imxrtMap(flash: FlashGeometry): FlashMap {
  return {
    sbl: { offset: 0, size: 0x100000 - flash.sectorSize },
    slot1: 0x100000,
    slot2: 0x200000,
    slotSize: 0x100000,
    swap: { offset: 0x300000, size: 0x80000 },
    records: [0x380000, 0x380000 + flash.sectorSize],
    customer: { offset: CUSTOMER_OFFSET, size: flash.size - CUSTOMER_OFFSET },
  };
}

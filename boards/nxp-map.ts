/** NXP's map for sectors of 4 KiB, and SBL's records in the space that it leaves free after the swap area. */
export const NXP_MAP = {
  sbl: { offset: 0, size: 0xff000 },
  slot1: 0x100000,
  slot2: 0x200000,
  slotSize: 0x100000,
  swap: { offset: 0x300000, size: 0x80000 },
  records: [0x380000, 0x381000],
  customer: { offset: 0x3f0000 },
} as const;

// Which parts of the LPC55S69's flash PRINCE encrypts: 8 KiB subregions, of three regions with a key each.

import type { Board } from "../../../boards/board.js";
import { viewOf } from "../../../hal/binary.js";
import * as pages from "../../../hal/nxp/m33/lpc55-page-layout.js";
import type { AddressSpan } from "./region.js";

const REGIONS = Array.from({ length: pages.PRINCE_REGIONS }, (_, index) => index);
const SUBREGIONS = Array.from({ length: 32 }, (_, index) => index);

export interface PrinceRange extends AddressSpan {
  readonly region: number;
}

/** The slots and the swap area, which are all the places that an image is ever in. */
export function princeRanges({ map }: Board): PrinceRange[] {
  return REGIONS.map((region) => ({
    region,
    start: Math.max(map.slot1, region * pages.PRINCE_REGION_SIZE),
    end: Math.min(map.swap.offset + map.swap.size, (region + 1) * pages.PRINCE_REGION_SIZE),
  })).filter(({ start, end }) => end > start);
}

/** For each region, the addresses of the subregions that a CMPA enables. */
export function princeSubregions(cmpa: Uint8Array): number[][] {
  const page = Buffer.from(cmpa);
  return REGIONS.map((region) => {
    const base = ((page.readUInt32LE(pages.PRINCE_BASE_ADDR) >> (4 * region)) & 3) * pages.PRINCE_REGION_SIZE;
    const enabled = page.readUInt32LE(pages.PRINCE_SR + 4 * region);
    return SUBREGIONS.filter((bit) => (enabled >> bit) & 1).map((bit) => base + bit * pages.PRINCE_SUBREGION_SIZE);
  });
}

/** The simulator's stand-in for what the boot ROM does to a CMPA when it turns PRINCE on. */
export function enablePrince(board: Board, cmpa: Uint8Array): void {
  const view = viewOf(cmpa);
  const raise = (offset: number, bits: number): void =>
    view.setUint32(offset, view.getUint32(offset, true) | bits, true);
  for (const { region, start, end } of princeRanges(board)) {
    raise(pages.PRINCE_BASE_ADDR, region << (4 * region));
    for (let address = start; address < end; address += pages.PRINCE_SUBREGION_SIZE) {
      raise(pages.PRINCE_SR + 4 * region, 1 << ((address % pages.PRINCE_REGION_SIZE) / pages.PRINCE_SUBREGION_SIZE));
    }
  }
}

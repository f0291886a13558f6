import type { ReadCache } from "../chip-model.js";
import type { Register } from "../registers.js";

const LINE = 32;
const DATA_WAYS = 4;
const INSTRUCTION_WAYS = 2;
const CCR_DC = 0x10000;

/**
 * The Cortex-M7's cache and TCM control, by offset in the System Control Space. Only the data cache holds anything
 * back, and only of the flash.
 */
export function m7CacheRegisters(cache: ReadCache, cacheSize: number): Record<string, Register> {
  const invalidatedLines = new Set<number>();
  let selected = 0;
  const byAddress = (address: number): void => cache.invalidate({ address: address - (address % LINE), size: LINE });
  const bySetAndWay = (value: number): void => {
    const sets = cacheSize / LINE / DATA_WAYS;
    invalidatedLines.add((value >>> 30) * sets + ((value >>> 5) % sets));
    if (invalidatedLines.size < cacheSize / LINE) return;
    invalidatedLines.clear();
    cache.invalidate();
  };
  cache.setEnabled(false);
  return {
    CCR: { offset: 0xd14, reset: 0x40200, writable: 0x3011b, write: (ccr) => cache.setEnabled((ccr & CCR_DC) !== 0) },
    CLIDR: { offset: 0xd78, reset: 0x09000003, writable: 0 },
    CTR: { offset: 0xd7c, reset: 0x8303c003, writable: 0 },
    CCSIDR: {
      offset: 0xd80,
      read() {
        const ways = selected ? INSTRUCTION_WAYS : DATA_WAYS;
        return 0xf0000001 | ((cacheSize / LINE / ways - 1) << 13) | ((ways - 1) << 3);
      },
    },
    CSSELR: {
      offset: 0xd84,
      write(value) {
        selected = value & 1;
      },
    },
    ICIALLU: { offset: 0xf50 },
    ICIMVAU: { offset: 0xf58 },
    DCIMVAC: { offset: 0xf5c, write: byAddress },
    DCISW: { offset: 0xf60, write: bySetAndWay },
    DCCMVAU: { offset: 0xf64 },
    DCCMVAC: { offset: 0xf68 },
    DCCSW: { offset: 0xf6c },
    DCCIMVAC: { offset: 0xf70, write: byAddress },
    DCCISW: { offset: 0xf74, write: bySetAndWay },
    BPIALL: { offset: 0xf78 },
    ITCMCR: { offset: 0xf90, reset: 1 },
    DTCMCR: { offset: 0xf94, reset: 1 },
    AHBPCR: { offset: 0xf98, reset: 1 },
    CACR: { offset: 0xf9c },
  };
}

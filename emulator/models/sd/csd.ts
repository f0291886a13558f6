// The register in which an SD card gives its size.

export interface Csd {
  readonly bits: bigint;
  readonly isHighCapacity: boolean;
  /** In blocks of 512 bytes. */
  readonly blockCount: number;
  /** What an SDSC card sends until it is told otherwise. */
  readonly blockLength: number;
}

const BLOCKS_PER_GIB = 0x200000;
/** TAAC, NSAC, TRAN_SPEED and CCC, and the end bit. */
const FIXED_FIELDS = (0x0e00325b5n << 84n) | 1n;

const at = (low: number, value: number): bigint => BigInt(value) << BigInt(low);

/** The smallest card that has at least this many blocks: SDSC up to 2 GiB, and SDHC or SDXC above. */
export function describeCapacity(blocks: number): Csd {
  if (blocks > 2 * BLOCKS_PER_GIB) {
    const units = Math.min(Math.ceil(blocks / 1024), 0x3fff00);
    const bits = FIXED_FIELDS | at(126, 1) | at(80, 9) | at(48, units - 1);
    return { bits, isHighCapacity: true, blockCount: units * 1024, blockLength: 512 };
  }
  const readBlLen = blocks > BLOCKS_PER_GIB ? 10 : 9;
  const unitOf = (multiplier: number): number => 2 ** (multiplier + 2 + readBlLen - 9);
  let multiplier = 0;
  while (blocks > 4096 * unitOf(multiplier)) multiplier++;
  const units = Math.max(Math.ceil(blocks / unitOf(multiplier)), 1);
  const bits = FIXED_FIELDS | at(80, readBlLen) | at(62, units - 1) | at(47, multiplier);
  return { bits, isHighCapacity: false, blockCount: units * unitOf(multiplier), blockLength: 2 ** readBlLen };
}

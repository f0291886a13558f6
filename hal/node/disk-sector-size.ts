import { type ByteSource, readBytes } from "../byte-source.js";

const SECTOR_SIZES = [512, 4096, 2048, 1024];
const EXTENDED_TYPES = [0x05, 0x0f, 0x85];

/** An image does not record its sector size, so this takes the one under which its tables point at something. */
export function sectorSizeOf(image: ByteSource): number {
  const sectorAt = (position: number): Buffer =>
    position + 512 <= image.size ? Buffer.from(readBytes(image, position, 512)) : Buffer.alloc(512);
  const first = sectorAt(0);
  const records = isBootRecord(first)
    ? [446, 462, 478, 494].map((at) => ({ type: first[at + 4], start: first.readUInt32LE(at + 8) }))
    : [];

  if (records.some(({ type }) => type === 0xee)) {
    const isGptHeader = (position: number): boolean => sectorAt(position).toString("latin1", 0, 8) === "EFI PART";
    const size =
      SECTOR_SIZES.find(isGptHeader) ??
      SECTOR_SIZES.find((size) => size < image.size && isGptHeader(image.size - size));
    if (size) return size;
  }

  const partitions = records.filter(({ type, start }) => type && start);
  const scores = SECTOR_SIZES.map((size) =>
    partitions.reduce((score, { type, start }) => {
      const sector = sectorAt(start * size);
      if (EXTENDED_TYPES.includes(type)) return score + (isBootRecord(sector) && !declaredSize(sector) ? 2 : 0);
      // Under the wrong size, one partition's start may fall on another's, whose sectors then disagree.
      if (declaredSize(sector)) return score + (declaredSize(sector) === size ? 3 : 2);
      // Linux's and Apple's file systems start with a superblock at 0 or 1024.
      return score + Number([sector, sectorAt(start * size + 1024)].some((data) => data.some(Boolean)));
    }, 0),
  );
  const best = Math.max(...scores);
  if (best > 0) return SECTOR_SIZES[scores.indexOf(best)];
  const size = declaredSize(first);
  return size && image.size % size === 0 ? size : 512;
}

function isBootRecord(sector: Buffer): boolean {
  return sector.readUInt16LE(510) === 0xaa55;
}

/** The sector size in a FAT, exFAT or NTFS boot sector. */
function declaredSize(sector: Buffer): number | undefined {
  const size = sector.toString("latin1", 3, 8) === "EXFAT" ? 2 ** sector[108] : sector.readUInt16LE(11);
  return isBootRecord(sector) && SECTOR_SIZES.includes(size) ? size : undefined;
}

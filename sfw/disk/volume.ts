// Boot sectors, by Microsoft's FAT specification (section 3) and exFAT specification (section 3.1).
import { Damage } from "./damage.js";
import type { DiskReader } from "./reader.js";

/** A FAT or exFAT volume. Positions are bytes from the start of the disk. */
export interface Volume {
  readonly disk: DiskReader;
  /** The bits of a FAT entry that count: 12, 16, 28 for FAT32, 32 for exFAT. */
  readonly bits: number;
  /** The FAT in use. */
  readonly fat: number;
  /** Cluster 2, the first. */
  readonly heap: number;
  readonly clusterSize: number;
  readonly clusterCount: number;
  /** FAT12 and FAT16 keep the root folder in this many bytes before the heap. The others have 0 and `rootCluster`. */
  readonly rootSize: number;
  readonly rootCluster: number;
}

export const EXFAT_BITS = 32;
const BITLOCKER_GUID_START = "\x3b\xd6\x67\x49\x29\x2e\xd8\x4a";

/** The volume at `start`, the name of a format that cannot be read, or undefined if nothing known is there. */
export function openVolume(disk: DiskReader, start: number): Volume | string | undefined {
  if (start >= disk.size) return undefined;
  // BitLocker comes with a FAT boot sector, and BitLocker To Go with a whole decoy volume.
  if (disk.has(start + 3, "-FVE-FS-") || disk.has(start + 424, BITLOCKER_GUID_START)) return "BitLocker";
  const exfat = disk.has(start + 3, "EXFAT   ");
  const volume = exfat ? exfatVolume(disk, start) : fatVolume(disk, start);
  if (volume) return volume;
  const claimsFat = exfat || disk.has(start + 54, "FAT1") || disk.has(start + 82, "FAT32");
  const other = otherFormat(disk, start);
  if (claimsFat && !other) throw new Damage("the volume's boot sector is damaged");
  return other;
}

function otherFormat(disk: DiskReader, start: number): string | undefined {
  if (disk.has(start + 3, "NTFS    ")) return "NTFS";
  if (disk.has(start + 3, "ReFS")) return "ReFS";
  if (disk.has(start + 32, "NXSB")) return "APFS";
  if (disk.has(start, "LUKS\xba\xbe")) return "LUKS";
  if (disk.has(start, "XFSB")) return "XFS";
  if (disk.has(start + 1024, "\x10\x20\xf5\xf2")) return "F2FS";
  if (disk.has(start + 1080, "\x53\xef")) return "ext4/ext3/ext2";
  if (disk.has(start + 1024, "H+") || disk.has(start + 1024, "HX")) return "HFS+";
  if (disk.has(start + 32769, "CD001")) return "ISO 9660";
  if (disk.has(start + 32769, "BEA01")) return "UDF";
  if (disk.has(start + 65600, "_BHRfS_M")) return "Btrfs";
  return undefined;
}

/** The boot sector is the loaded block, here and for exFAT. */
function fatVolume(disk: DiskReader, start: number): Volume | undefined {
  const { block } = disk;
  const sectorSize = disk.u16(11);
  const clusterSize = block[13] * sectorSize;
  const reserved = disk.u16(14);
  const fatCount = block[16];
  // A power of two has only powers of two as factors, so this checks the sector size too.
  if (sectorSize < 512 || sectorSize > 4096 || !clusterSize || clusterSize & (clusterSize - 1)) return undefined;
  // The specification tells FAT32 by its number of clusters, but mkfs.vfat makes smaller ones and Linux mounts them.
  const fat32 = disk.u16(22) === 0;
  const fatSize = (fat32 ? disk.u32(36) : disk.u16(22)) * sectorSize;
  const active = fat32 && block[40] & 0x80 ? block[40] & 0x0f : 0;
  const rootSize = Math.ceil((disk.u16(17) * 32) / sectorSize) * sectorSize;
  const heapOffset = reserved * sectorSize + fatCount * fatSize + rootSize;
  const clusters = Math.floor(((disk.u16(19) || disk.u32(32)) * sectorSize - heapOffset) / clusterSize);
  if (!reserved || active >= fatCount || !fatSize || clusters < 1 || fat32 !== (rootSize === 0)) return undefined;
  const bits = fat32 ? 28 : clusters < 4085 ? 12 : 16;
  return {
    disk,
    bits,
    fat: start + reserved * sectorSize + active * fatSize,
    heap: start + heapOffset,
    clusterSize,
    // Some formatters leave clusters that the FAT has no entry for.
    clusterCount: Math.min(clusters, Math.floor((fatSize * 8) / (fat32 ? 32 : bits)) - 2, 2 ** bits - 11),
    rootSize,
    rootCluster: disk.u32(44),
  };
}

function exfatVolume(disk: DiskReader, start: number): Volume | undefined {
  const { block } = disk;
  const sectorShift = block[108];
  const clusterShift = sectorShift + block[109];
  const majorRevision = block[105];
  const active = block[106] & 1;
  if (sectorShift < 9 || sectorShift > 12 || clusterShift > 25 || majorRevision !== 1) return undefined;
  const sectorSize = 1 << sectorShift;
  const fatSize = disk.u32(84) * sectorSize;
  const clusterCount = disk.u32(92);
  if (active >= block[110] || (clusterCount + 2) * 4 > fatSize || clusterCount > 2 ** 32 - 11) return undefined;
  return {
    disk,
    bits: EXFAT_BITS,
    fat: start + disk.u32(80) * sectorSize + active * fatSize,
    heap: start + disk.u32(88) * sectorSize,
    clusterSize: 1 << clusterShift,
    clusterCount,
    rootSize: 0,
    rootCluster: disk.u32(96),
  };
}

export function clusterPosition(volume: Volume, cluster: number): number {
  return volume.heap + (cluster - 2) * volume.clusterSize;
}

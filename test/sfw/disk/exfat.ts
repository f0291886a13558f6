// mkfs.exfat cannot add files, and mounting needs privileges. So this adds them, and fsck.exfat judges the result.
import { runTool } from "../../support/needs.js";
import { littleEndian, MIB, makeBlank, peek, poke } from "./disks.js";

const END_OF_CHAIN = 0xffffffff;

const checksum16 = (bytes) => bytes.reduce((sum, byte) => ((sum & 1 ? 0x8000 : 0) + (sum >> 1) + byte) & 0xffff, 0);

/**
 * Each file is `{ name, data }` and may have `fragmented` (its clusters run backwards in pairs), `validSize`,
 * `folder`, `deleted`, `vendorEntry` and `firstCluster`. The returned volume tells where things went.
 */
export function makeExfat(path, files, { size = 8 * MIB, sectorSize = 512, options = [] } = {}) {
  runTool("mkfs.exfat", [...options, makeBlank(path, size)]);
  if (sectorSize !== 512) changeSectorSize(path, sectorSize);
  const volume = new ExfatVolume(path);
  for (const file of files) volume.add(file);
  runTool("fsck.exfat", ["-n", path]);
  return volume;
}

/** Fills in the checksum of an entry set. */
export function seal(set) {
  set.writeUInt16LE(checksum16([...set.subarray(0, 2), ...set.subarray(4)]), 2);
  return set;
}

class ExfatVolume {
  /** By name: the `clusters` of each file, and the `position` and bytes of its entry `set`. */
  files = {};

  constructor(path) {
    const boot = peek(path, 0, 512);
    const sectorSize = 2 ** boot[108];
    this.path = path;
    this.fat = boot.readUInt32LE(80) * sectorSize;
    this.fatSize = boot.readUInt32LE(84) * sectorSize;
    this.heap = boot.readUInt32LE(88) * sectorSize;
    this.clusterCount = boot.readUInt32LE(92);
    this.clusterSize = sectorSize << boot[109];
    this.root = [boot.readUInt32LE(96)];
    // mkfs.exfat puts the bitmap first and the root folder last.
    this.free = this.root[0] + 1;
    this.rootBytes = 0;
    while (peek(path, this.positionOf(this.root[0]) + this.rootBytes, 1)[0]) this.rootBytes += 32;
  }

  positionOf(cluster) {
    return this.heap + (cluster - 2) * this.clusterSize;
  }

  link(cluster, next) {
    return poke(this.path, this.fat + cluster * 4, littleEndian(next, 4));
  }

  allocate(inUse = true) {
    const bit = this.free - 2;
    const position = this.heap + Math.floor(bit / 8);
    if (inUse) poke(this.path, position, [peek(this.path, position, 1)[0] | (1 << (bit % 8))]);
    return this.free++;
  }

  add(file) {
    const { clusterSize } = this;
    const data = file.folder ? Buffer.alloc(clusterSize) : file.data;
    this.free = file.firstCluster ?? this.free;
    let clusters = Array.from({ length: Math.ceil(data.length / clusterSize) }, () => this.allocate(!file.deleted));
    if (file.fragmented) clusters = clusters.toSorted((a, b) => (b >> 1) - (a >> 1) || a - b);
    clusters.forEach((cluster, index) => {
      poke(this.path, this.positionOf(cluster), data.subarray(index * clusterSize, (index + 1) * clusterSize));
      if (file.fragmented) this.link(cluster, clusters[index + 1] ?? END_OF_CHAIN);
    });
    const set = entrySet(file, data.length, clusters[0] ?? 0);
    const positions = [];
    for (let at = 0; at < set.length; at += 32) {
      if (file.deleted) set[at] &= 0x7f;
      positions.push(this.append(set.subarray(at, at + 32)));
    }
    this.files[file.name] = { clusters, set, position: positions[0] };
  }

  append(entry) {
    if (this.rootBytes === this.root.length * this.clusterSize) {
      this.link(this.root.at(-1), this.free);
      this.root.push(this.allocate());
      this.link(this.root.at(-1), END_OF_CHAIN);
    }
    const position = this.positionOf(this.root.at(-1)) + (this.rootBytes % this.clusterSize);
    poke(this.path, position, entry);
    this.rootBytes += 32;
    return position;
  }
}

function entrySet({ name, folder, fragmented, validSize, vendorEntry }, size, firstCluster) {
  const nameEntries = Math.ceil(name.length / 15);
  const set = Buffer.alloc((2 + nameEntries + (vendorEntry ? 1 : 0)) * 32);
  set.set([0x85, set.length / 32 - 1, 0, 0, folder ? 0x10 : 0x20]);
  set.set([0xc0, fragmented || !size ? 1 : 3, 0, name.length], 32);
  set.writeUInt16LE(checksum16(Buffer.from(name.toUpperCase(), "utf16le")), 36);
  set.set(littleEndian(validSize ?? size, 8), 40);
  set.writeUInt32LE(firstCluster, 52);
  set.set(littleEndian(size, 8), 56);
  for (let index = 0; index < nameEntries; index++) {
    set[64 + index * 32] = 0xc1;
    set.write(name.slice(index * 15, index * 15 + 15), 66 + index * 32, "utf16le");
  }
  if (vendorEntry) set.fill(0xe0, set.length - 32)[set.length - 31] = 0;
  return seal(set);
}

/** mkfs.exfat takes the sector size from a device, and gives a file 512. This restates both boot regions. */
function changeSectorSize(path, sectorSize) {
  const factor = sectorSize / 512;
  const region = Buffer.alloc(12 * sectorSize);
  region.set(peek(path, 0, 512));
  for (const at of [72, 80, 84, 88]) region.writeUInt32LE(Math.ceil(region.readUInt32LE(at) / factor), at);
  region[108] += Math.log2(factor);
  region[109] -= Math.log2(factor);
  for (let sector = 2; sector <= 9; sector++) region.writeUInt16LE(0xaa55, sector * sectorSize - 2);
  const sum = region
    .subarray(0, 11 * sectorSize)
    .reduce((sum, byte, at) => ([106, 107, 112].includes(at) ? sum : ((sum << 31) + (sum >>> 1) + byte) >>> 0), 0);
  region.fill(littleEndian(sum, 4), 11 * sectorSize);
  poke(path, 0, Buffer.concat([region, region]));
}

import type { ByteSource } from "../../hal/byte-source.js";
import type { ByteOps } from "../../hal/bytes.js";
import type { Task } from "../../hal/task.js";
import { Chain } from "./chain.js";
import { Damage } from "./damage.js";
import { clusterPosition, type Volume } from "./volume.js";

export interface FileEntry {
  readonly firstCluster: number;
  readonly size: number;
  /** What lies beyond was never written, and reads as zeros (exFAT's ValidDataLength). */
  readonly validSize: number;
  /** The clusters follow each other and the FAT says nothing of them (exFAT's NoFatChain). */
  readonly contiguous: boolean;
}

/** Twice the largest slot. The chain of a longer file is checked only as it is read. */
const CHECKED_BYTES = 2 * 1024 * 1024;
const BOOKMARKS = 32;
const STEPS_PER_TURN = 16;
const TOO_SHORT = "is shorter than the file";

/** Checks the file's chain first, so that a fault in it is not mistaken for a tampered image. */
export function* openFile(volume: Volume, entry: FileEntry, name: string, bytes: ByteOps): Task<ByteSource> {
  const { firstCluster, size, validSize } = entry;
  const { clusterSize } = volume;
  if (size === 0) throw new Damage(`${name} is empty`);
  const clusters = Math.ceil(size / clusterSize);
  const checked = Math.min(clusters, Math.ceil(CHECKED_BYTES / clusterSize));
  // Every `stride`th cluster is noted, so that no seek walks far.
  const stride = Math.ceil(checked / BOOKMARKS);
  const bookmarks = new Uint32Array(Math.ceil(checked / stride));
  let chain = new Chain(volume, firstCluster, name);
  /** How many clusters at the start follow each other, and so need no FAT. */
  let unbroken = 0;
  /** Which cluster of the file `chain` is at. */
  let reached = 0;

  if (entry.contiguous) {
    if (firstCluster + clusters > volume.clusterCount + 2) throw chain.damage("points outside the volume");
    unbroken = clusters;
  } else {
    // A sound chain ends with the file. One that goes on is followed far enough to tell a loop from spare clusters.
    for (; reached <= 3 * checked; reached++) {
      if (reached === unbroken && chain.cluster === firstCluster + reached) unbroken++;
      if (reached < checked && reached % stride === 0) bookmarks[reached / stride] = chain.cluster;
      if (reached % STEPS_PER_TURN === 0) yield;
      if (chain.advance()) continue;
      if (reached + 1 < clusters) throw chain.damage(TOO_SHORT);
      break;
    }
  }

  const clusterAt = (index: number): number => {
    if (index < unbroken) return firstCluster + index;
    const bookmark = Math.min(Math.floor(index / stride), bookmarks.length - 1);
    if (reached > index || reached + 1 < bookmark * stride) {
      chain = new Chain(volume, bookmarks[bookmark], name);
      reached = bookmark * stride;
    }
    for (; reached < index; reached++) if (!chain.advance()) throw chain.damage(TOO_SHORT);
    return chain.cluster;
  };

  return {
    size,
    read(offset, into) {
      if (offset < 0 || offset + into.length > size) throw new RangeError(`a read outside ${name}`);
      const end = Math.max(offset, Math.min(offset + into.length, validSize));
      if (end < offset + into.length) bytes.fill(into.subarray(end - offset), 0);
      for (let from = offset, to = 0; from < end; from = to) {
        const index = Math.floor(from / clusterSize);
        const cluster = clusterAt(index);
        let run = Math.max(1, unbroken - index);
        while ((index + run) * clusterSize < end && clusterAt(index + run) === cluster + run) run++;
        to = Math.min(end, (index + run) * clusterSize);
        const position = clusterPosition(volume, cluster) + (from % clusterSize);
        volume.disk.read(position, into.subarray(from - offset, to - offset));
      }
    },
  };
}

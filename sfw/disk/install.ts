// A disk may hold the file more than once, as in a hidden EFI partition and in the one that people see.
import { HEADER_LENGTH, parseHeader } from "../../common/image.js";
import { compareVersions, decodeVersion, type Version } from "../../common/version.js";
import { type ByteSource, readBytes } from "../../hal/byte-source.js";
import type { ByteOps } from "../../hal/bytes.js";
import type { BlockDevice } from "../../hal/drive.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import { findFiles, findNearMisses, inPartition } from "./find-file.js";

/** Offers each copy to `install`, the newest first, until it takes one. Throws a Refusal with all the reasons if not. */
export function* installFromDisk(
  disk: BlockDevice,
  name: string,
  bytes: ByteOps,
  install: (file: ByteSource) => Task<unknown>,
): Task {
  const { copies, damage } = yield* findFiles(disk, name, bytes);
  copies.sort((a, b) => compareVersions(claimedVersion(b.file), claimedVersion(a.file)));
  const reasons: string[] = [];
  for (const { file, partition } of copies) {
    try {
      yield* install(file);
      return;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reasons.push(inPartition(partition, error.message));
    }
  }
  if (damage) reasons.push(damage.message);
  const misses = yield* findNearMisses(disk, name, bytes);
  // A browser saves the new file under such a name, beside the old one.
  if (misses.length > 0) reasons.push(`the disk also has ${misses.join(", ")}, but only ${name} is read`);
  throw new Refusal(reasons.join("; "));
}

function claimedVersion(file: ByteSource): Version {
  try {
    if (file.size >= HEADER_LENGTH) return parseHeader(readBytes(file, 0, HEADER_LENGTH)).version;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  return decodeVersion(new Uint8Array(8));
}

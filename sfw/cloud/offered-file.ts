import { BUFFER_LENGTH } from "../../common/flash-io.js";
import type { Version } from "../../common/version.js";
import type { ByteSource } from "../../hal/byte-source.js";
import type { Sha256 } from "../../hal/crypto.js";
import type { HashEngine } from "../../hal/hash-engine.js";
import type { Task } from "../../hal/task.js";

/** A file, as a job or an upgrade describes it. */
export interface OfferedFile {
  readonly size: number;
  /** Its signature or digest. Two offers with the same one are of the same file. */
  readonly seal: Uint8Array;
  newHash(): Sha256;
  /** Given if it computes that hash. */
  readonly engine?: HashEngine;
  /** Whether the hash of some bytes shows them to be this file. */
  isDigest(digest: Uint8Array): boolean;
  /** What to say if it does not. */
  readonly mismatch: string;
  /** Throws a Failure if the offer cannot be for an image of this version. */
  checkVersion?(version: Version): void;
  /** Whether the cloud remembers that this device was about to stage it. */
  readonly wasStaged?: boolean;
}

/** Shows `take` the first `length` bytes of a source. */
export function* scan(source: ByteSource, length: number, take: (piece: Uint8Array) => void): Task {
  const buffer = new Uint8Array(BUFFER_LENGTH);
  for (let offset = 0; offset < length; offset += buffer.length) {
    const piece = buffer.subarray(0, length - offset);
    source.read(offset, piece);
    take(piece);
    yield;
  }
}

export function* startsWithFile(source: ByteSource, file: OfferedFile): Task<boolean> {
  const digest = file.engine && (yield* file.engine.digest(source, file.size, new Uint8Array(BUFFER_LENGTH)));
  if (digest && file.isDigest(digest)) return true;
  const hash = file.newHash();
  yield* scan(source, file.size, (piece) => hash.update(piece));
  return file.isDigest(hash.digest());
}

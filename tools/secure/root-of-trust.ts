import { createHash } from "node:crypto";
import { Refusal } from "../../hal/refusal.js";

export const MAX_ROOTS = 4;

/** What a part's fuses, or its protected pages, tell its boot ROM. */
export interface RootOfTrust {
  /** The SRK hash or RKTH, in SHA-256's own byte order. Zeros until it is burned. */
  readonly hash: Uint8Array;
  readonly isClosed: boolean;
  /** Bit n is set if root n, counted from 0, may not be used. */
  readonly revoked: number;
}

/** Without one, a file is checked only against the roots that it carries, which shows nothing of who made it. */
export type Anchor = Pick<RootOfTrust, "hash" | "revoked"> | undefined;

export function sha256Of(...parts: Uint8Array[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest();
}

export const hexOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex");

/** `hash` is that of a file's table of roots, and `index` the one that it uses. */
export function checkRoot(anchor: Anchor, hash: Buffer, index: number): void {
  if (!anchor) return;
  if (anchor.hash.every((byte) => byte === 0)) throw new Refusal("untrusted root: the part has no root hash yet");
  if (!hash.equals(anchor.hash)) {
    throw new Refusal(`untrusted root: it is signed under the root hash ${hexOf(hash)}, not ${hexOf(anchor.hash)}`);
  }
  if (anchor.revoked & (1 << index)) throw new Refusal(`untrusted root: root ${index + 1} is revoked`);
}

// What a part's fuses or protected pages tell its boot ROM about whom to trust, and whom to let in.
import type { Board } from "../../../boards/board.js";
import { areSet } from "../../../hal/fuses.js";
import type { MockBoard } from "../../../hal/mock/board.js";
import * as pages from "../../../hal/nxp/m33/lpc55-page-layout.js";
import type { DoorFuses, KeyFuses, SecureBootFuses } from "../../../hal/nxp/security.js";
import { isDebugClosed, isDownloaderClosed } from "../../../hal/protected-pages.js";
import type { RootOfTrust } from "../root-of-trust.js";
import { keyFromFuses } from "../xip/kek.js";

export const ROOT_HASH_LENGTH = 32;
const ROOTS = [0, 1, 2, 3];

export function rootHashFuses({ rootHash }: SecureBootFuses): KeyFuses[] {
  return [{ word: rootHash, length: ROOT_HASH_LENGTH, byteOrder: "little", isLastFirst: false }];
}

export function trustInFuses(facts: SecureBootFuses, peek: (word: number) => number): RootOfTrust {
  return {
    hash: keyFromFuses(rootHashFuses(facts), peek),
    isClosed: (peek(facts.closed.word) & facts.closed.mask) !== 0,
    revoked: (peek(facts.revoked.word) >> facts.revoked.shift) & 0xf,
  };
}

/** A root that the CFPA has not enabled counts as revoked. */
export function trustInPages(cmpa: Uint8Array, cfpa: Uint8Array): RootOfTrust {
  const states = cfpa[pages.ROTKH_REVOKE];
  return {
    hash: cmpa.slice(pages.ROTKH, pages.ROTKH + ROOT_HASH_LENGTH),
    isClosed: (Buffer.from(cmpa).readUInt32LE(pages.SECURE_BOOT_CFG) & pages.SEC_BOOT_EN) !== 0,
    revoked: ROOTS.reduce((bits, root) => (((states >> (2 * root)) & 3) === 1 ? bits : bits | (1 << root)), 0),
  };
}

export function rootOfTrustOf(
  board: Board,
  { fuses, protectedPages }: Pick<MockBoard, "fuses" | "protectedPages">,
): RootOfTrust {
  if (protectedPages) return trustInPages(protectedPages.cmpa, protectedPages.cfpa);
  const facts = board.chip.security?.secureBoot;
  if (!facts || !fuses) return { hash: new Uint8Array(ROOT_HASH_LENGTH), isClosed: false, revoked: 0 };
  return trustInFuses(facts, (word) => fuses.peek(word));
}

export interface Doors {
  readonly isDebugClosed: boolean;
  readonly isDownloaderClosed: boolean;
}

export function doorsInFuses({ debug, downloader }: DoorFuses, peek: (word: number) => number): Doors {
  return { isDebugClosed: areSet(debug, peek), isDownloaderClosed: areSet(downloader, peek) };
}

export function doorsInPage(cmpa: Uint8Array): Doors {
  return { isDebugClosed: isDebugClosed(cmpa), isDownloaderClosed: isDownloaderClosed(cmpa) };
}

export function doorsOf(
  { chip }: Board,
  { fuses, protectedPages }: Pick<MockBoard, "fuses" | "protectedPages">,
): Doors {
  if (chip.security) return doorsInFuses(chip.security.doors, (word) => fuses?.peek(word) ?? 0);
  return doorsInPage(protectedPages?.cmpa ?? new Uint8Array());
}

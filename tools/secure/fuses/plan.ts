// What to burn, in an order at every point of which the part still boots.
import type { Board } from "../../../boards/board.js";
import type { SecurityFuses } from "../../../hal/nxp/security.js";
import { Refusal } from "../../../hal/refusal.js";
import { fusedKeyLength, type KeySettings, kekOf, keyToFuses } from "../xip/kek.js";
import { rootHashFuses } from "./trust.js";

/** What a part is to be given. Each may come alone, and in a run of its own. */
export interface Provisioning {
  readonly rootHash?: Uint8Array;
  readonly encryption?: KeySettings;
  readonly close?: boolean;
}

export interface FuseStep {
  readonly name: string;
  readonly word: number;
  readonly value: number;
  /** hash: the whole word must become `value`. key: so too, and it cannot be read back. Else only these bits count. */
  readonly kind: "hash" | "key" | "enable" | "close";
}

function encryptionSteps(board: Board, { encryption }: SecurityFuses, settings: KeySettings): FuseStep[] {
  const { key, scramble } = settings;
  kekOf(board, settings);
  if (key.length !== fusedKeyLength(board)) {
    throw new Refusal(`the fuses of ${board.name} take a master key and a seed, not the KEK that comes from them`);
  }
  const steps = keyToFuses(encryption.keys, key)
    .sort(([a], [b]) => a - b)
    .map(([word, value]): FuseStep => ({ name: "KEK", word, value, kind: "key" }));
  if (scramble && encryption.scramble) {
    const { maskWord, alignWord, enable } = encryption.scramble;
    steps.push(
      { name: "scramble mask", word: maskWord, value: scramble.mask, kind: "key" },
      { name: "scramble alignment", word: alignWord, value: scramble.align, kind: "enable" },
      { name: "scramble enable", word: enable.word, value: enable.mask, kind: "enable" },
    );
  }
  return [
    ...steps,
    ...encryption.enable.map(({ name, word, mask }): FuseStep => ({ name, word, value: mask, kind: "enable" })),
  ];
}

export function planFuses(
  board: Board,
  facts: SecurityFuses,
  { rootHash, encryption, close }: Provisioning,
): FuseStep[] {
  const { secureBoot } = facts;
  const hash = rootHash ? keyToFuses(rootHashFuses(secureBoot), rootHash) : [];
  return [
    ...hash.map(([word, value]): FuseStep => ({ name: "root hash", word, value, kind: "hash" })),
    ...(encryption ? encryptionSteps(board, facts, encryption) : []),
    ...(close
      ? [{ name: "close the part", word: secureBoot.closed.word, value: secureBoot.closeValue, kind: "close" } as const]
      : []),
  ];
}

/** With blhost's arguments, but for a key's value. */
export function describeStep({ name, word, value, kind }: FuseStep): string {
  const digits = kind === "key" ? "********" : value.toString(16).padStart(8, "0");
  return `efuse-program-once 0x${word.toString(16).padStart(2, "0")} ${digits}  # ${name}`;
}

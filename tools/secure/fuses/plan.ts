// What to burn, in an order at every point of which the part still boots.
import type { Board } from "../../../boards/board.js";
import { type FuseRange, isInRanges } from "../../../hal/fuses.js";
import type { NamedBits, SecurityFuses } from "../../../hal/nxp/security.js";
import { Refusal } from "../../../hal/refusal.js";
import { fusedKeyLength, type KeySettings, kekOf, keyToFuses } from "../xip/kek.js";
import { rootHashFuses } from "./trust.js";

/** What a part is to be given. Each may come alone, and in a run of its own. */
export interface Provisioning {
  readonly rootHash?: Uint8Array;
  readonly encryption?: KeySettings;
  readonly close?: boolean;
  /** These two are for a part that is closed, by now or by this plan. */
  readonly closeDebug?: boolean;
  readonly closeDownloader?: boolean;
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
  const { enable, switches } = encryption;
  // The fuses must describe the flash before they take over from the switches.
  const last = [hasHyperFlash(board) && switches?.hyperFlash, switches?.select].flatMap((bits) => bits || []);
  return [...steps, ...stepsOf([...enable, ...last], "enable")];
}

export const hasHyperFlash = ({ definition }: Board): boolean => definition.flash?.kind === "hyper";

function stepsOf(bits: readonly NamedBits[], kind: FuseStep["kind"]): FuseStep[] {
  return bits.map(({ name, word, mask }) => ({ name, word, value: mask, kind }));
}

/** Whether one word that can be burned only once holds both the closing and the downloader's setting. */
function closesInOneWord({ secureBoot, doors }: SecurityFuses, once: readonly FuseRange[]): boolean {
  return doors.downloader.some(({ word }) => word === secureBoot.closed.word && isInRanges(once, word));
}

export function planFuses(board: Board, facts: SecurityFuses, wanted: Provisioning): FuseStep[] {
  const { rootHash, encryption, close, closeDebug, closeDownloader } = wanted;
  const { secureBoot, doors } = facts;
  const once = board.chip.fuses?.map.once ?? [];
  if (closeDownloader && !close && closesInOneWord(facts, once)) {
    throw new Refusal(`one fuse word closes a ${board.name} and its downloader, and is burned once; add --close`);
  }
  const hash = rootHash ? keyToFuses(rootHashFuses(secureBoot), rootHash) : [];
  const closing = { name: "close the part", word: secureBoot.closed.word, mask: secureBoot.closeValue };
  const steps = [
    ...hash.map(([word, value]): FuseStep => ({ name: "root hash", word, value, kind: "hash" })),
    ...(encryption ? encryptionSteps(board, facts, encryption) : []),
    ...stepsOf(
      [...(close ? [closing] : []), ...(closeDebug ? doors.debug : []), ...(closeDownloader ? doors.downloader : [])],
      "close",
    ),
  ];
  return inWholeWords(steps, once);
}

/** A word with check bits gets all its fields at once, at the place of the first. */
function inWholeWords(steps: readonly FuseStep[], once: readonly FuseRange[]): FuseStep[] {
  return steps.flatMap((step) => {
    const parts = isInRanges(once, step.word) ? steps.filter(({ word }) => word === step.word) : [step];
    if (step !== parts[0]) return [];
    const value = parts.reduce((bits, part) => (bits | part.value) >>> 0, 0);
    return { ...step, value, name: parts.map(({ name }) => name).join(", ") };
  });
}

/** What a user should know before the plan is burned. */
export function cautionsOf(board: Board, { close, closeDebug, closeDownloader, encryption }: Provisioning): string[] {
  const facts = board.chip.security;
  const isOneWord = facts && closesInOneWord(facts, board.chip.fuses?.map.once ?? []);
  const cautions = [
    encryption &&
      facts?.encryption.switches &&
      "After BT_FUSE_SEL the ROM ignores the BOOT_CFG switches, and boots from FlexSPI.",
    isOneWord &&
      close &&
      !closeDownloader &&
      "The closing word is burned once: without --close-downloader now, the downloader stays open for good.",
    closeDebug &&
      facts?.doors.hasInverse &&
      "Keep the power on: a part with only one of the two DCFG_CC_SOCU words may not boot.",
    closeDownloader &&
      facts?.doors.keepsIspPins &&
      "The ISP pins still reach the downloader, which loads only what is signed.",
    closeDebug &&
      closeDownloader &&
      !facts?.doors.keepsIspPins &&
      "After this, only its application or a flash programmer can replace SBL.",
  ];
  return cautions.flatMap((text) => text || []);
}

/** With blhost's arguments, but for a key's value. */
export function describeStep({ name, word, value, kind }: FuseStep): string {
  const digits = kind === "key" ? "********" : value.toString(16).padStart(8, "0");
  return `efuse-program-once 0x${word.toString(16).padStart(2, "0")} ${digits}  # ${name}`;
}

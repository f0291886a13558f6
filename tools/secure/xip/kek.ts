// The key encryption key (KEK): its file, and its place in the fuses.
import { randomBytes } from "node:crypto";
import type { Board } from "../../../boards/board.js";
import { readInput } from "../../../hal/node/files.js";
import type { EncryptionFuses, KeyFuses } from "../../../hal/nxp/security.js";
import { Refusal } from "../../../hal/refusal.js";
import { decodeText, isText } from "../../image/text.js";
import { aes } from "./aes.js";
import type { Scramble } from "./otfad.js";

const KEK_LENGTH = 16;
export const SB_KEK_LENGTH = 32;
const MAX_FILE_SIZE = 1024;

export interface KeySettings {
  /** The KEK. For an RT500 or RT600 it may instead be the master key and then the seed, from which the KEK comes. */
  readonly key: Uint8Array;
  readonly scramble?: Scramble;
}

export function encryptionFusesOf(board: Board): EncryptionFuses {
  const fuses = board.chip.security?.encryption;
  if (!fuses) throw new Refusal(`${board.name} has no KEK: its PRINCE keys never leave the chip`);
  return fuses;
}

/** Of what is burned. */
export function fusedKeyLength(board: Board): number {
  return encryptionFusesOf(board).keys.reduce((sum, { length }) => sum + length, 0);
}

export function generateFusedKey(board: Board): Buffer {
  return randomBytes(fusedKeyLength(board));
}

export function kekOf(board: Board, { key, scramble }: KeySettings): Uint8Array {
  if (scramble && !encryptionFusesOf(board).scramble) throw new Refusal(`${board.name} cannot scramble its KEK`);
  return key.length === KEK_LENGTH ? key : aes("encrypt", key.subarray(0, -KEK_LENGTH), key.subarray(-KEK_LENGTH));
}

export function readKekFile(board: Board, path: string): Uint8Array {
  return readSecret(path, [...new Set([fusedKeyLength(board), KEK_LENGTH])], board.name);
}

export function readSbKekFile(path: string): Uint8Array {
  return readSecret(path, [SB_KEK_LENGTH], "SB2 files");
}

/** Hex digits, as NXP's scripts and tools give a key, or the bytes themselves. */
function readSecret(path: string, lengths: readonly number[], user: string): Uint8Array {
  const bytes = readInput(path, "KEK", MAX_FILE_SIZE);
  const text = decodeText(bytes);
  const digits = text
    .replace(/(^|\s)0x/gi, "")
    .replace(/\s/g, "")
    .replaceAll("\x1a", "");
  // Text of a key's length, such as half a key in hex or a password, must not be taken for its bytes.
  const isTyped = isText(text) && /^[\s -~]*$/.test(text);
  const key = /^([\da-f]{2})+$/i.test(digits) ? Buffer.from(digits, "hex") : isTyped ? undefined : bytes;
  if (key && lengths.includes(key.length)) return key;
  const expected = lengths.map((length) => 2 * length).join(" or ");
  throw new Refusal(`${path} is no KEK for ${user}: it must hold ${expected} hex digits; secure kek makes one`);
}

/** For each 4 bytes of `key` in turn, the fuse word that holds them. */
function wordsOf({ word, length, isLastFirst }: KeyFuses): number[] {
  const words = Array.from({ length: length / 4 }, (_, index) => word + index);
  return isLastFirst ? words.reverse() : words;
}

export function keyToFuses(keys: readonly KeyFuses[], key: Uint8Array): [word: number, value: number][] {
  const view = new DataView(key.buffer, key.byteOffset, key.length);
  return keys
    .flatMap((part) => wordsOf(part).map((word) => ({ word, isLittle: part.byteOrder === "little" })))
    .map(({ word, isLittle }, index) => [word, view.getUint32(4 * index, isLittle)]);
}

export function keyFromFuses(keys: readonly KeyFuses[], peek: (word: number) => number): Buffer {
  return Buffer.concat(
    keys.flatMap((part) =>
      wordsOf(part).map((word) => {
        const bytes = Buffer.alloc(4);
        bytes.writeUInt32LE(peek(word));
        return part.byteOrder === "little" ? bytes : bytes.reverse();
      }),
    ),
  );
}

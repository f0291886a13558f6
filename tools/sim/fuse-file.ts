// The simulator's fuses, or protected pages, as JSON beside the flash dump. A chip with no such file is blank.
import { existsSync } from "node:fs";
import { z } from "zod";
import type { Board } from "../../boards/board.js";
import { hex } from "../../hal/binary.js";
import type { MockFuses } from "../../hal/mock/fuses.js";
import type { MockProtectedPages } from "../../hal/mock/protected-pages.js";
import { readInput } from "../../hal/node/files.js";
import { PROTECTED_PAGE_LENGTH } from "../../hal/protected-pages.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { writeOutput } from "../files.js";

interface Chip {
  readonly fuses?: MockFuses;
  readonly protectedPages?: MockProtectedPages;
}

const FORMAT = 1;
const MAX_FILE_SIZE = 0x10000;
const PAGES = ["cmpa", "cfpa"] as const;

const word = z.string().regex(/^0x[\da-f]{1,8}$/i, "expected a word such as 0x1f");
const page = z.hex().length(2 * PROTECTED_PAGE_LENGTH);
const schema = z.strictObject({
  format: z.literal(FORMAT, `this release reads format ${FORMAT}`),
  board: z.string(),
  fuses: z.record(word, word).default({}),
  locked: z.array(word).default([]),
  // The first release knew of no switch, so its parts behave as if it were on.
  encryptionSwitch: z.boolean().default(true),
  cmpa: page.optional(),
  cfpa: page.optional(),
});

export function fuseFilePath(flashPath: string): string {
  return `${flashPath}.fuses.json`;
}

/** Loads the chip's fuses. Returns what saves them, which writes nothing unless they have changed. */
export function openFuseFile(flashPath: string, board: Board, chip: Chip): () => void {
  const path = fuseFilePath(flashPath);
  if (existsSync(path)) {
    const text = new TextDecoder().decode(readInput(path, "fuse file", MAX_FILE_SIZE));
    try {
      load(schema.parse(JSON.parse(text)), board, chip);
    } catch (error) {
      const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
      const cause = issue ? `${issue.path.join(".") || "the file"}: ${issue.message}` : messageOf(error);
      throw new Refusal(`cannot use the fuse file ${path}: ${cause}; move it away to start with a blank chip`);
    }
  }
  const loaded = describe(board, chip);
  return () => {
    const text = describe(board, chip);
    if (text !== loaded) writeOutput(path, text);
  };
}

function load(file: z.infer<typeof schema>, board: Board, chip: Chip): void {
  if (file.board !== board.name) throw new Error(`it is for ${file.board}, not ${board.name}`);
  const indexOf = (text: string): number => {
    if (Number(text) >= (chip.fuses?.map.count ?? 0)) throw new Error(`${board.name} has no fuse ${text}`);
    return Number(text);
  };
  for (const [text, value] of Object.entries(file.fuses)) {
    const index = indexOf(text);
    chip.fuses?.words.set(index, Number(value));
  }
  if (chip.fuses) chip.fuses.isSwitchOn = file.encryptionSwitch;
  for (const index of file.locked.map(indexOf)) chip.fuses?.lockedWords.add(index);
  for (const name of PAGES) {
    const text = file[name];
    if (text === undefined) continue;
    if (!chip.protectedPages) throw new Error(`${board.name} has no ${name.toUpperCase()}`);
    chip.protectedPages[name].set(Buffer.from(text, "hex"));
  }
}

function describe(board: Board, { fuses, protectedPages }: Chip): string {
  const inOrder = (indices: Iterable<number>): number[] => [...indices].sort((a, b) => a - b);
  const file = {
    format: FORMAT,
    board: board.name,
    ...(fuses && {
      fuses: Object.fromEntries(inOrder(fuses.words.keys()).map((index) => [hex(index), hex(fuses.peek(index))])),
      locked: inOrder(fuses.lockedWords).map(hex),
      encryptionSwitch: fuses.isSwitchOn,
    }),
    ...(protectedPages &&
      Object.fromEntries(PAGES.map((name) => [name, Buffer.from(protectedPages[name]).toString("hex")]))),
  };
  return `${JSON.stringify(file, undefined, 2)}\n`;
}

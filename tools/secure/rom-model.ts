// A boot ROM from one reset to the next. The simulator's HAL and the CPU emulator's entry points are both built on it.
import type { Board } from "../../boards/board.js";
import { hex } from "../../hal/binary.js";
import { printable } from "../../hal/console.js";
import { areSet } from "../../hal/fuses.js";
import type { MockBoard } from "../../hal/mock/board.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { checkBootImage } from "./boot-image.js";
import type { ReadMemory } from "./fields.js";
import { hasHyperFlash } from "./fuses/plan.js";
import { doorsOf, rootOfTrustOf } from "./fuses/trust.js";
import { HabLibrary } from "./hab-library.js";
import { readMbi, verifyMbi } from "./mbi.js";
import type { RootOfTrust } from "./root-of-trust.js";

/** No image that a ROM is given here is longer. It bounds what a damaged length can make us allocate. */
const MAX_READ = 0x400000;

export class RomModel {
  /** As it was at the reset. */
  readonly trust: RootOfTrust;
  readonly hab: HabLibrary;
  /** What went wrong since the reset, as in HAB's audit log. */
  readonly failures: string[] = [];
  readonly #board: Board;
  readonly #mock: MockBoard;

  constructor(board: Board, mock: MockBoard) {
    const rom = board.chip.rom;
    this.#board = board;
    this.#mock = mock;
    this.trust = rootOfTrustOf(board, mock);
    this.hab = new HabLibrary(this.trust, { hasEcdsa: rom.format === "hab" && rom.hasEcdsa });
  }

  /** The flash as the ROM sees it: remapped and decrypted. */
  readonly readFlash: ReadMemory = (address, length, what) => {
    const { base, size } = this.#board.flash;
    const offset = address - base;
    checkLength(length, what);
    if (offset < 0 || offset + length > size) throw new Refusal(`damaged: ${what} is not in the flash`);
    const bytes = Buffer.alloc(length);
    try {
      this.#mock.readMapped(offset, bytes);
    } catch (error) {
      if (!messageOf(error).startsWith("ECC fault")) throw error;
      throw new Refusal(`${what} at ${hex(address)} is in erased or torn flash`);
    }
    return bytes;
  };

  /** Whether the fuses let it get as far as the flash. */
  checkFuses(): boolean {
    const { security } = this.#board.chip;
    const peek = (word: number): number => this.#mock.fuses?.peek(word) ?? 0;
    const { select, hyperFlash } = security?.encryption.switches ?? {};
    return this.passes(() => {
      if (select && hyperFlash && areSet([select], peek) && areSet([hyperFlash], peek) !== hasHyperFlash(this.#board))
        throw new Refusal("the fuses name another kind of flash than the board has");
      // No source says what the ROM does then, so the model assumes the worst.
      const [word, inverse] = security?.doors.hasInverse ? security.doors.debug.map(({ word }) => peek(word)) : [];
      if ((word || inverse) && word !== ~inverse >>> 0) throw new Refusal("the debug word and its inverse disagree");
    });
  }

  /** After it has refused SBL, on a part that has lost a way back. */
  explainWaysBack(): void {
    const { isDebugClosed, isDownloaderClosed } = doorsOf(this.#board, this.#mock);
    if (!isDebugClosed && !isDownloaderClosed) return;
    const state = (isClosed: boolean): string => (isClosed ? "closed" : "open");
    this.#mock.onLine?.(
      `[rom] the serial downloader is ${state(isDownloaderClosed)}, and the debug port is ${state(isDebugClosed)}`,
    );
  }

  /** Checks the image that it boots from. */
  checkBoot(): boolean {
    return this.passes(() => checkBootImage(this.#board, this.readFlash, this.trust, this.hab));
  }

  /** skboot_authenticate. */
  checkMbi(read: ReadMemory, address: number): boolean {
    return this.passes(() => verifyMbi(readMbi(read, address), this.trust));
  }

  /** Logs the Refusal, if `check` throws one. */
  passes(check: () => void): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.failures.push(error.message);
      return false;
    }
  }

  /** A real ROM is silent. This one says why, since that is what a simulator is for. */
  explain(subject: string): void {
    this.#mock.onLine?.(printable(`[rom] ${subject}: ${this.failures.at(-1)}`));
  }
}

export function checkLength(length: number, what: string): void {
  if (length > MAX_READ) throw new Refusal(`damaged: ${what} is said to lie ${length} bytes on`);
}

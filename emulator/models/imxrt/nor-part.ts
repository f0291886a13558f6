// What FlexSPI puts on the wires for one LUT sequence, and what the two kinds of flash part share.
import { type Chip, hex, ModelError } from "../../chip-model.js";

/** FlexSPI's SDR opcodes. Adding 0x20 gives the DDR form. */
const KINDS: Record<number, string> = {
  1: "cmd",
  2: "row",
  3: "column",
  7: "mode",
  8: "write",
  9: "read",
  12: "dummy",
  13: "dummy",
};

export interface Instruction {
  readonly kind: string;
  readonly ddr: boolean;
  readonly pads: number;
  readonly operand: number;
}

/** The instructions of four LUT words, up to the first STOP. */
export function decodeSequence(words: readonly number[]): Instruction[] {
  const instructions: Instruction[] = [];
  for (const half of words.flatMap((word) => [word & 0xffff, word >>> 16])) {
    const opcode = half >> 10;
    if (opcode === 0) break;
    const kind = KINDS[opcode & 0x1f];
    if (!kind) throw new ModelError(`LUT instruction ${hex(half)} is not modelled`);
    instructions.push({ kind, ddr: opcode >= 0x20, pads: 1 << ((half >> 8) & 3), operand: half & 0xff });
  }
  if (instructions.length === 0) throw new ModelError("FlexSPI is told to run an empty LUT sequence");
  return instructions;
}

/** How the controller is set up. */
export interface Link {
  readonly mhz: number;
  readonly wordAddressable: boolean;
  readonly columnBits: number;
}

export interface Transaction {
  readonly instructions: readonly Instruction[];
  readonly link: Link;
  readonly offset: number;
  /** What a WRITE instruction sends, or what a READ instruction fills. */
  readonly data: Uint8Array;
}

/** One chip select, from fall to rise. */
export type NorPart = (transaction: Transaction) => void;

/** So that a driver has to ask more than once. */
const BUSY_POLLS = 2;
const BLOCK_SIZE = 0x10000;

/** The array behind either protocol. After a write it stays busy until its status has been polled. */
export class Cells {
  readonly #chip: Chip;
  #pollsLeft = 0;

  constructor(chip: Chip) {
    this.#chip = chip;
  }

  pollBusy(): boolean {
    if (this.#pollsLeft === 0) return false;
    if (--this.#pollsLeft > 0) return true;
    this.#chip.window.setUnreadable(undefined);
    return false;
  }

  requireIdle(): void {
    if (this.#pollsLeft) throw new ModelError("the flash is sent a command while it is busy");
  }

  read(offset: number, into: Uint8Array): void {
    this.requireIdle();
    this.#chip.flash.read(offset, into);
  }

  erase(offset: number): void {
    this.#chip.flash.erase(offset - (offset % this.#chip.flash.geometry.sectorSize));
    this.#becomeBusy("erased");
  }

  eraseBlock(offset: number): void {
    this.#chip.flash.eraseBlock?.(offset - (offset % BLOCK_SIZE));
    this.#becomeBusy("erased");
  }

  /** Bytes of 0xFF at either end change no cell, so they are not part of what a power cut can tear. */
  program(offset: number, data: Uint8Array): void {
    const { pageSize } = this.#chip.flash.geometry;
    if ((offset % pageSize) + data.length > pageSize) throw new ModelError("a program command wraps around its page");
    let start = 0;
    let end = data.length;
    while (end > 1 && data[end - 1] === 0xff) end--;
    while (start < end - 1 && data[start] === 0xff) start++;
    this.#chip.flash.program(offset + start, data.subarray(start, end));
    this.#becomeBusy("programmed");
  }

  #becomeBusy(verb: string): void {
    this.#pollsLeft = BUSY_POLLS + 1;
    this.#chip.window.setUnreadable(`the flash is being ${verb}`);
  }
}

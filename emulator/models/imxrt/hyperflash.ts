// The S26KS512S: HyperBus transactions, and the unlock cycles that make commands of them.
import { hex, ModelError } from "../../chip-model.js";
import type { Cells, NorPart, Transaction } from "./nor-part.js";

const MAX_READ_MHZ = 166;
const MAX_BURST_WRITE_MHZ = 50;
const CA_BYTES = 6;
const CA_READ = 0x80;
const DEVICE_READY = 0x80;

// Each cycle is a word address and a word, in hexadecimal.
const READ_STATUS = "555=70";
const PROGRAM = "555=aa 2aa=55 555=a0";
const ERASE_PREFIX = "555=aa 2aa=55 555=80 555=aa 2aa=55";
const ERASE_SECTOR = 0x30;

/** The bytes that the command and address instructions send. */
function bytesOf({ instructions, link, offset }: Transaction): number[] {
  const address = link.wordAddressable ? offset >>> 1 : offset;
  return instructions.flatMap(({ kind, ddr, pads, operand }) => {
    if (!ddr || pads !== 8) throw new ModelError("HyperFlash takes only DDR instructions on eight pads");
    if (kind === "cmd") return [operand];
    if (kind !== "row" && kind !== "column") return [];
    const value = kind === "row" ? address >>> link.columnBits : address % 2 ** link.columnBits;
    return Array.from({ length: operand / 8 }, (_, index) => (value >>> (operand - 8 - 8 * index)) & 0xff);
  });
}

export function hyperFlash(cells: Cells): NorPart {
  let cycles = "";

  function read(offset: number, data: Uint8Array): void {
    if (cycles === READ_STATUS) data.set([0, cells.pollBusy() ? 0 : DEVICE_READY].slice(0, data.length));
    else if (cycles === "") cells.read(offset, data);
    else throw new ModelError(`HyperFlash is read in the middle of a command (${cycles})`);
    cycles = "";
  }

  function writeWord(address: number, word: number): void {
    if (cycles === ERASE_PREFIX && word === ERASE_SECTOR) {
      cycles = "";
      cells.erase(2 * address);
      return;
    }
    cycles = `${cycles} ${address.toString(16)}=${word.toString(16)}`.trim();
    if (cycles === READ_STATUS) return;
    cells.requireIdle();
    if (![PROGRAM, ERASE_PREFIX].some((command) => `${command} `.startsWith(`${cycles} `))) {
      throw new ModelError(`HyperFlash does not know the command ${cycles}`);
    }
  }

  return (transaction) => {
    const { instructions, link, offset, data } = transaction;
    const bytes = bytesOf(transaction);
    const phases = instructions.map(({ kind }) => kind).join(" ");
    const [first, ...rest] = bytes;
    const address = (first & 0x1f) * 2 ** 27 + (((rest[0] << 16) | (rest[1] << 8) | rest[2]) << 3) + (rest[4] & 7);
    const hasData = phases.endsWith("read") || phases.endsWith("write");
    if (bytes.length !== (hasData ? CA_BYTES : CA_BYTES + 2) || phases.endsWith("dummy read") !== first >= CA_READ) {
      throw new ModelError(`"${phases}" is not a HyperBus transaction`);
    }
    if (!link.wordAddressable || link.columnBits !== 3)
      throw new ModelError("HyperFlash needs word addresses and 3 column bits");
    if (link.mhz > MAX_READ_MHZ) throw new ModelError(`HyperFlash does not work at ${link.mhz} MHz`);
    if (first >= CA_READ) read(2 * address, data);
    else if (!hasData) writeWord(address, (bytes[6] << 8) | bytes[7]);
    else if (cycles !== PROGRAM)
      throw new ModelError(`HyperFlash is sent data for ${hex(offset)} without being unlocked`);
    else if (link.mhz > MAX_BURST_WRITE_MHZ) throw new ModelError(`HyperFlash takes no data at ${link.mhz} MHz`);
    else {
      cycles = "";
      cells.program(2 * address, data);
    }
  };
}

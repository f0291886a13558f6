// The Macronix MX25UM51345G, as far as to say whether an FCB speaks its language.
import { ModelError } from "../../chip-model.js";

export const FCB_LENGTH = 0x200;

// Offsets in flexspi_nor_config_t.
const TAG = 0x00;
const VERSION_MAJOR = 0x06;
const READ_SAMPLE_CLK_SRC = 0x0c;
const DEVICE_MODE_CFG_ENABLE = 0x10;
const DEVICE_MODE_TYPE = 0x11;
const DEVICE_MODE_SEQ = 0x14;
const DEVICE_MODE_ARG = 0x18;
const CONFIG_CMD_ENABLE = 0x1c;
const CONFIG_MODE_TYPE = 0x1d;
const CONFIG_CMD_SEQS = 0x20;
const CONFIG_CMD_ARGS = 0x30;
const CONTROLLER_MISC_OPTION = 0x40;
const SFLASH_PAD_TYPE = 0x45;
const LOOKUP_TABLE = 0x80;
const PAGE_SIZE = 0x1c0;
const SECTOR_SIZE = 0x1c4;
const SERIAL_NOR_TYPE = 0x1cc;
export const SFLASH_A1_SIZE = 0x50;
export const SFLASH_B1_SIZE = 0x58;

const FROM_DQS_PAD = 3;
const SPI_TO_XPI = 2;
const DDR_MODE_ENABLE = 0x40;
const TYPE_XPI = 2;
const INSTRUCTIONS: Readonly<Record<number, string>> = { 1: "cmd", 2: "address", 8: "write", 9: "read", 12: "dummy" };

/** What configuration register 2 holds. */
export interface FlashMode {
  /** Pads, then single or double data rate. */
  bus: "1S" | "8S" | "8D";
  dummyCycles: number;
}

/** A sequence of the look-up table as text, such as "8D: cmd 21, cmd de, address 20". Operands are hexadecimal. */
function spell(fcb: Buffer, index: number): string {
  const buses = new Set<string>();
  const steps: string[] = [];
  for (let slot = 0; slot < 8; slot++) {
    const instruction = fcb.readUInt16LE(LOOKUP_TABLE + 16 * (index % 16) + 2 * slot);
    const opcode = instruction >> 10;
    if (opcode === 0) break;
    buses.add(`${1 << ((instruction >> 8) & 3)}${opcode & 0x20 ? "D" : "S"}`);
    const name = INSTRUCTIONS[opcode & 0x1f] ?? "other";
    steps.push(name === "read" || name === "write" ? name : `${name} ${(instruction & 0xff).toString(16)}`);
  }
  return `${[...buses].join("+")}: ${steps.join(", ")}`;
}

function match(fcb: Buffer, index: number, purpose: string, pattern: string): number {
  const found = new RegExp(`^${pattern}$`).exec(spell(fcb, index));
  if (!found) throw new ModelError(`the flash does not take the FCB's command to ${purpose} (${spell(fcb, index)})`);
  return Number.parseInt(found[1], 16);
}

/** In octal mode a command is followed by its complement. */
const command = ({ bus }: FlashMode, code: number): string =>
  `${bus}: cmd ${code.toString(16)}, cmd ${(code ^ 0xff).toString(16)}`;

export function checkFcbTag(fcb: Buffer): void {
  if (fcb.toString("latin1", TAG, TAG + 4) !== "FCFB" || fcb[VERSION_MAJOR] !== 1) {
    throw new ModelError("the FCB does not start with the tag FCFB and version 1");
  }
}

/** Runs the FCB's configuration commands on a flash that has just been reset. */
export function configureFlash(fcb: Buffer): FlashMode {
  const mode: FlashMode = { bus: "1S", dummyCycles: 20 };
  const steps = fcb[DEVICE_MODE_CFG_ENABLE] ? [[DEVICE_MODE_SEQ, DEVICE_MODE_TYPE, DEVICE_MODE_ARG]] : [];
  for (let index = 0; fcb[CONFIG_CMD_ENABLE] && index < 3; index++) {
    steps.push([CONFIG_CMD_SEQS + 4 * index, CONFIG_MODE_TYPE + index, CONFIG_CMD_ARGS + 4 * index]);
  }
  for (const [sequence, type, argument] of steps.filter(([sequence]) => fcb[sequence] > 0)) {
    if (mode.bus !== "1S") throw new ModelError("the FCB sends an SPI command after it has left SPI mode");
    match(fcb, 3, "enable writes", "1S: cmd 6");
    match(fcb, 1, "read the status", "1S: cmd 5, read");
    const register = match(fcb, fcb[sequence + 1], "configure it", "1S: cmd 72, cmd 0, cmd 0, cmd (.), cmd 0, write");
    if (register === 3) mode.dummyCycles = 20 - 2 * (fcb[argument] & 7);
    if (register !== 0) continue;
    // After any other type of command the ROM polls the status, in a mode that the flash has just left.
    if (fcb[type] !== SPI_TO_XPI) throw new ModelError("the FCB does not mark the command that leaves SPI mode");
    mode.bus = (["1S", "8S", "8D"] as const)[fcb[argument]] ?? "1S";
  }
  if (mode.bus === "1S") throw new ModelError("the FCB leaves the flash in SPI mode, which is not modelled");
  return mode;
}

export function checkRead(fcb: Buffer, mode: FlashMode, hasStrobe: boolean): void {
  const isDouble = mode.bus === "8D";
  const dummy = match(fcb, 0, "read", `${command(mode, isDouble ? 0xee : 0xec)}, address 20, dummy (\\w+), read`);
  const cycles = isDouble ? dummy >> 1 : dummy;
  const usesStrobe = fcb[READ_SAMPLE_CLK_SRC] === FROM_DQS_PAD;
  if (usesStrobe && !hasStrobe) throw new ModelError("the FCB samples on a strobe that this FlexSPI port lacks");
  // With the strobe, the controller waits for the data by itself.
  if (usesStrobe ? cycles > mode.dummyCycles : cycles !== mode.dummyCycles) {
    throw new ModelError(`the FCB reads after ${cycles} dummy cycles, but the flash takes ${mode.dummyCycles}`);
  }
  if (fcb[SFLASH_PAD_TYPE] !== 8) throw new ModelError("the FCB does not ask for eight data pads");
  if (isDouble && !(fcb[CONTROLLER_MISC_OPTION] & DDR_MODE_ENABLE)) {
    throw new ModelError("the FCB reads at double data rate without the option that clocks it");
  }
}

export function checkBlockErase(fcb: Buffer, mode: FlashMode): void {
  match(fcb, 8, "erase a block", `${command(mode, 0xdc)}, address 20`);
}

/** Checks everything that the ROM's driver uses of its configuration to erase and to program. */
export function checkWrites(fcb: Buffer, mode: FlashMode): void {
  if (fcb[SERIAL_NOR_TYPE] !== TYPE_XPI) throw new ModelError("the FCB has the ROM send SPI commands in octal mode");
  if (fcb.readUInt32LE(PAGE_SIZE) !== 256 || fcb.readUInt32LE(SECTOR_SIZE) !== 4096) {
    throw new ModelError("the FCB's page and sector sizes are not the flash's");
  }
  match(fcb, 2, "read the status", `${command(mode, 0x05)}, address 20, dummy \\w+, read`);
  match(fcb, 4, "enable writes", command(mode, 0x06));
  match(fcb, 5, "erase a sector", `${command(mode, 0x21)}, address 20`);
  match(fcb, 9, "program a page", `${command(mode, 0x12)}, address 20, write`);
}

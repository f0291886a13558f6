// The flash of the RT500 and RT600: read through the 32 KiB cache, written by the boot ROM's FlexSPI NOR driver.
import type { FlashGeometry } from "../../flash.js";
import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { flushAhbBuffers } from "../flexspi.js";
import { FlexspiFlash, type NorCommands, pageProgrammer } from "../flexspi-flash.js";
import { FlexspiRemap, type RemapOptions } from "../flexspi-remap.js";
import { runChecked, Sequence } from "../sequence.js";

export const FLEXSPI = 0x40134000;
export const FCB_OFFSET = 0x400;
const HADDRSTART = FLEXSPI + 0x420;

const REG0_TOP = 0x40033014;
const REG1_TOP = 0x40033018;
const POLSEL = 0x4003301c;
const CCR = 0x40033800;
const WHOLE_WINDOW = 0x07fffc00;
const WRITE_THROUGH = 1;
const ENABLE_CACHE_AND_WRITE_BUFFER = 3;
const INVALIDATE_WAYS = 0x05000000;
const GO = 0x80000000;

// Offsets in the ROM's API tree, in its NOR driver's table, and in the FCB.
const NOR_DRIVER = 0x1c;
const PAGE_PROGRAM = 0x08;
const ERASE = 0x10;
const ERASE_BLOCK = 0x18;
const READ = 0x20;
const BLOCK_SEQUENCE = 0x100;
const PROGRAM_SEQUENCE = 0x110;
const IP_COMMAND_CLOCK = 0x1c8;
const BLOCK_SIZE = 0x1d0;
const FCB_LENGTH = 0x200;

export interface NorRom {
  readonly tree: number;
  /** The ROM's number for the FlexSPI that it boots from. */
  readonly instance: number;
}

function invalidateCache(steps: Sequence): void {
  steps
    .modify(CCR, 0, GO + INVALIDATE_WAYS)
    .poll(CCR, GO, 0)
    .modify(CCR, INVALIDATE_WAYS, 0)
    .barrier();
}

/** Write-through, as NXP's start-up code sets it. Nothing is ever dirty, so to invalidate is always safe. */
export function enableCache(steps: Sequence): void {
  invalidateCache(steps);
  steps
    .write32(CCR, ENABLE_CACHE_AND_WRITE_BUFFER)
    .write32(REG0_TOP, WHOLE_WINDOW)
    .write32(REG1_TOP, 0)
    .write32(POLSEL, WRITE_THROUGH)
    .barrier();
}

function flush(steps: Sequence): void {
  flushAhbBuffers(steps, FLEXSPI);
  invalidateCache(steps);
}

/**
 * The ROM's `init` is not called: the ROM has already set up the controller and the flash from this very FCB, and to
 * do so again takes a hardware reset of the flash that the program runs from.
 */
function romCommands(bus: Bus, geometry: FlashGeometry, rom: NorRom, page: number): NorCommands {
  const { base, pageSize, sectorSize, blockSize } = geometry;
  // The driver writes to its configuration, so that must be in RAM.
  const config = bus.reserve(FCB_LENGTH, 4);
  bus.run(new Sequence().copy(config, base + FCB_OFFSET, FCB_LENGTH / 4).build());
  if (bus.read32(config + PROGRAM_SEQUENCE) === 0) {
    throw new Error("the FCB in flash has no command to program a page: flash sbl.bin with its own FCB");
  }
  // Otherwise the ROM sets the flash's clock around each command, from a source that it only assumes.
  bus.write8(config + IP_COMMAND_CLOCK, 0);
  const driver = bus.read32(rom.tree + NOR_DRIVER);

  /** `values` follow the instance and the configuration. The one at `offsetIndex` is filled in for each call. */
  function sequence(entry: number, offsetIndex: number, values: number[]): [words: Uint32Array, index: number] {
    const steps = new Sequence().call(bus.read32(driver + entry), rom.instance, config, ...values);
    const index = steps.words.length - values.length + offsetIndex;
    if (entry !== READ) flush(steps);
    return [steps.build(), index];
  }

  function command(what: string, [words, index]: ReturnType<typeof sequence>): (offset: number) => void {
    return (offset) => {
      words[index] = offset;
      runChecked(bus, words, what);
    };
  }

  // The FCB may be another bootloader's.
  const hasBlocks = bus.read32(config + BLOCK_SIZE) === blockSize && bus.read32(config + BLOCK_SEQUENCE) !== 0;
  return {
    eraseSector: command("erasing the flash", sequence(ERASE, 0, [0, sectorSize])),
    eraseBlock: hasBlocks ? command("erasing the flash", sequence(ERASE_BLOCK, 0, [0])) : undefined,
    programPages: pageProgrammer(bus, page, pageSize, ...sequence(PAGE_PROGRAM, 0, [0, page])),
    readPage: command("reading the flash", sequence(READ, 1, [page, 0, pageSize])),
  };
}

export function rtxxxRemap(flashBase: number): RemapOptions {
  return { registers: HADDRSTART, enableBit: 1, flashBase, flush };
}

export function openOctalFlash(bus: Bus, geometry: FlashGeometry, rom: NorRom): Pick<BoardSupport, "flash" | "remap"> {
  const remap = new FlexspiRemap(bus, rtxxxRemap(geometry.base));
  const flash = new FlexspiFlash(bus, {
    geometry,
    remap,
    openCommands: (page) => romCommands(bus, geometry, rom, page),
    // Each command that writes has emptied the whole cache already.
    invalidate() {},
  });
  return { flash, remap };
}

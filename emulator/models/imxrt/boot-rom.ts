// The boot from FlexSPI NOR of an open chip: configuration block, image vector table, boot data, entry.
import { type Chip, type Hardware, hex, ModelError } from "../../chip-model.js";
import { CONFIG_SIZE, parseConfigBlock } from "./config-block.js";
import { runDcd } from "./dcd.js";
import type { RomFacts } from "./facts.js";
import type { Flexspi } from "./flexspi.js";

export const ROM_ADDRESS = 0x00200000;
const IVT_OFFSET = 0x1000;
const IVT_TAG_AND_SIZE = 0x2000d1;
const IVT_MAJOR_VERSION = 4;

export function bootFromFlash(chip: Chip, rom: RomFacts, controller: Flexspi): ReturnType<Hardware["boot"]> {
  const { base } = chip.board.flash;
  // Mapped, so that BEE or OTFAD decrypts it.
  const read = (offset: number, length: number): Uint8Array => chip.memory.readBlock(base + offset, length).slice();
  function require(condition: boolean, problem: string): void {
    if (!condition) throw new ModelError(`the boot ROM refuses the image: ${problem}`);
  }
  const config = parseConfigBlock(read(rom.fcbOffset, CONFIG_SIZE), rom, `at ${hex(base + rom.fcbOffset)}`);
  controller.configure(config.link, config.command("read"));

  const end = base + Math.min(config.size, chip.board.flash.size);
  const [header, entry, , dcd, bootData, self] = new Uint32Array(read(IVT_OFFSET, 32).buffer);
  const isIvt = (header & 0xffffff) === IVT_TAG_AND_SIZE && header >>> 28 === IVT_MAJOR_VERSION;
  require(isIvt, `there is no image vector table at ${hex(base + IVT_OFFSET)}`);
  require(self === base + IVT_OFFSET, `its vector table is linked for ${hex(self)}`);
  require(bootData >= base && bootData + 12 <= end, "its boot data is outside the flash");
  const [start, length, plugin] = new Uint32Array(read(bootData - base, 12).buffer);
  require(start === base && plugin === 0, "its boot data does not describe a plain program that executes in place");
  require(start + length <= base + config.size, "it is longer than the flash");
  require(entry >= start && entry < start + length, `its entry point ${hex(entry)} is outside it`);
  if (dcd !== 0) runDcd(chip, dcd);
  // An even entry is a vector table. An odd one is code, which gets the ROM's own stack and vectors.
  return entry & 1 ? { vectorTable: ROM_ADDRESS, entry, stack: rom.stack } : { vectorTable: entry };
}

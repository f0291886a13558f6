// The flash driver in the LPC55S69's boot ROM.
import { type Chip, ModelError, type RamBank, type Rom, type RomFunction } from "../../chip-model.js";
import { checkBuffer, readFlash } from "./boot-rom.js";
import type { Lpc55System } from "./lpc55-system.js";

export type Revision = "0A" | "1B";

const ROM_BASE = 0x13000000;
const ROM_SIZE = 0x20000;
const API_TREE = 0x130010f0;
/** The table, and the functions that are found through it, may lie anywhere. */
const DRIVER_TABLE = ROM_BASE + 0x1200;
const DRIVER_CODE = ROM_BASE + 0x10000;

// Offsets in flash_config_t.
const TOTAL_SIZE = 0x04;
const PAGE_SIZE = 0x0c;
const SYS_FREQ_IN_MHZ = 0x28;
const CONFIG_LENGTH = 0x3c;

const SUCCESS = 0;
const ALIGNMENT_ERROR = 101;
const ADDRESS_ERROR = 102;
const COMMAND_FAILURE = 105;
const ERASE_KEY_ERROR = 107;
const ECC_ERROR = 116;
const ERASE_KEY = Buffer.from("lfek").readUInt32LE();
const MAX_WRITE_HZ = 100e6;

type Driver = Record<"init" | "erase" | "program" | "verifyErase" | "read", RomFunction>;

function flashDriver(chip: Chip, system: Lpc55System, ram: readonly RamBank[]): Driver {
  const { memory, flash } = chip;
  const { size, pageSize } = flash.geometry;

  /** What every function but `init` checks. Gives a status. */
  function admit(config: number, start: number, length: number, unit: number): number {
    checkBuffer(ram, "a configuration", config, CONFIG_LENGTH);
    if (memory.read(config + PAGE_SIZE, 4) !== pageSize) throw new ModelError("the ROM's flash_init was not called");
    system.checkPrefetch();
    if (start % unit !== 0 || length % unit !== 0) return ALIGNMENT_ERROR;
    return start + length > size ? ADDRESS_ERROR : SUCCESS;
  }

  function writePages(config: number, start: number, length: number, write: (offset: number) => void): number {
    const status = admit(config, start, length, pageSize);
    if (system.coreHz() > MAX_WRITE_HZ) throw new ModelError("the flash is written with the core above 100 MHz");
    for (let offset = start; status === SUCCESS && offset < start + length; offset += pageSize) write(offset);
    return status;
  }

  return {
    init(argument) {
      const config = argument(0);
      checkBuffer(ram, "a configuration", config, CONFIG_LENGTH);
      const mhz = memory.read(config + SYS_FREQ_IN_MHZ, 4);
      if (mhz * 1e6 < system.coreHz()) throw new ModelError(`flash_init is told of ${mhz} MHz, below the core's clock`);
      system.checkPrefetch();
      memory.write(config + TOTAL_SIZE, 4, size);
      memory.write(config + PAGE_SIZE, 4, pageSize);
      return SUCCESS;
    },
    erase: (argument) =>
      argument(3) === ERASE_KEY ? writePages(argument(0), argument(1), argument(2), flash.erase) : ERASE_KEY_ERROR,
    program(argument) {
      const [config, start, source, length] = [0, 1, 2, 3].map(argument);
      checkBuffer(ram, "data", source, length);
      return writePages(config, start, length, (offset) => {
        if (!flash.isErased(offset, pageSize)) throw new ModelError("a page is programmed twice, which ruins its ECC");
        flash.program(offset, Uint8Array.from(memory.readBlock(source + offset - start, pageSize)));
      });
    },
    verifyErase(argument) {
      const [config, start, length] = [0, 1, 2].map(argument);
      return admit(config, start, length, 4) || (flash.isErased(start, length) ? SUCCESS : COMMAND_FAILURE);
    },
    read(argument) {
      const [config, start, destination, length] = [0, 1, 2, 3].map(argument);
      checkBuffer(ram, "a buffer", destination, length);
      const status = admit(config, start, length, 1);
      try {
        if (status === SUCCESS) memory.writeBlock(destination, readFlash(chip, start, length));
        return status;
      } catch (error) {
        if (error instanceof Error && error.message.startsWith("ECC fault")) return ECC_ERROR;
        throw error;
      }
    },
  };
}

export function lpc55Rom(chip: Chip, system: Lpc55System, ram: readonly RamBank[], revision: Revision): Rom {
  const driver = flashDriver(chip, system, ram);
  const listed = [driver.init, driver.erase, driver.program, driver.verifyErase];
  const entryOf = (index: number): number => DRIVER_CODE + 0x100 * index;
  const words = new Map([
    // runBootloader, which is not modelled.
    [API_TREE, ROM_BASE + 1],
    [API_TREE + 0x04, revision === "1B" ? 0x4b030000 : 0x4b020000],
    [API_TREE + 0x10, DRIVER_TABLE],
    ...listed.map((_, index): [number, number] => [DRIVER_TABLE + 4 + 4 * index, entryOf(index) + 1]),
  ]);
  const functions = new Map(listed.map((body, index) => [entryOf(index), body]));
  if (revision === "1B") functions.set(0x13007538, driver.read);
  else {
    // NXP's driver avoids the table's erase and program on this revision, so they lead nowhere.
    functions.delete(entryOf(1));
    functions.delete(entryOf(2));
    functions.set(0x1300413a, driver.erase).set(0x1300419c, driver.program).set(0x130043a2, driver.read);
  }
  return { address: ROM_BASE, size: ROM_SIZE, words, functions };
}

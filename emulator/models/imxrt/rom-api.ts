// The ROM's FlexSPI NOR driver. Like the real one, it sends the commands of the configuration block that it is given.
import { type Chip, hex, ModelError, type Rom, type RomFunction } from "../../chip-model.js";
import { ROM_ADDRESS } from "./boot-rom.js";
import { CONFIG_SIZE, type ConfigBlock, parseConfigBlock } from "./config-block.js";
import type { ChipFacts } from "./facts.js";
import type { Flexspi } from "./flexspi.js";

const SUCCESS = 0;
const INVALID_ARGUMENT = 4;
const MAX_POLLS = 100;

// The pointer to the tree is the only documented address. These are the model's own.
const TREE = ROM_ADDRESS + 0x1000;
const DRIVER = ROM_ADDRESS + 0x1100;
const VERSION = 0x4b010000;
const CODE = ROM_ADDRESS + 0x2000;

type Operation = (config: ConfigBlock, ...values: number[]) => number;

function norDriver(chip: Chip, facts: ChipFacts, controller: Flexspi): Map<number, RomFunction> {
  const none = new Uint8Array(0);
  let initialized = false;

  function inRam(address: number, length: number): number {
    if (
      address % 4 === 0 &&
      facts.ram.some((bank) => address >= bank.address && address + length <= bank.address + bank.size)
    )
      return address;
    throw new ModelError(`the ROM's flash driver is given ${hex(address)}, which is not a word address in RAM`);
  }

  const entry =
    (operation: Operation): RomFunction =>
    (argument) => {
      if (argument(0) !== facts.rom.api?.instance)
        throw new ModelError(`the flash is not on the ROM's FlexSPI instance ${argument(0)}`);
      const bytes = chip.memory.readBlock(inRam(argument(1), CONFIG_SIZE), CONFIG_SIZE);
      const config = parseConfigBlock(bytes, facts.rom, "given to the ROM");
      if (!initialized && operation !== init) throw new ModelError("the ROM's flash driver is used before its init");
      return operation(config, ...Array.from({ length: operation.length - 1 }, (_, index) => argument(2 + index)));
    };

  function write(config: ConfigBlock, command: "program" | "eraseSector", offset: number, data: Uint8Array): void {
    controller.transfer(config.command("writeEnable"), offset, none);
    controller.transfer(config.command(command), offset, data);
    const status = new Uint32Array(1);
    for (let poll = 0; poll < MAX_POLLS; poll++) {
      controller.transfer(config.command("readStatus"), offset, new Uint8Array(status.buffer));
      if (!config.isBusy(status[0])) return;
    }
    throw new ModelError("the ROM waits for ever: the configuration block's busy bit never clears");
  }

  const init: Operation = (config) => {
    controller.configure(config.link, config.command("read"));
    initialized = true;
    return SUCCESS;
  };
  const program: Operation = (config, offset, source) => {
    if (offset % config.pageSize !== 0 || offset >= config.size) return INVALID_ARGUMENT;
    write(config, "program", offset, chip.memory.readBlock(inRam(source, config.pageSize), config.pageSize));
    return SUCCESS;
  };
  const erase: Operation = (config, start, length) => {
    if (!config.sectorSize || start + length > config.size) return INVALID_ARGUMENT;
    for (let offset = start - (start % config.sectorSize); offset < start + length; offset += config.sectorSize) {
      write(config, "eraseSector", offset, none);
    }
    return SUCCESS;
  };
  const read: Operation = (config, target, offset, length) => {
    if (offset + length > config.size) return INVALID_ARGUMENT;
    const data = new Uint8Array(length);
    controller.transfer(config.command("read"), offset, data);
    chip.memory.writeBlock(inRam(target, length), data);
    return SUCCESS;
  };

  // By index in flexspi_nor_driver_interface_t.
  const functions = new Map([
    [1, entry(init)],
    [2, entry(program)],
    [4, entry(erase)],
  ]);
  return facts.rom.api?.hasRead ? functions.set(5, entry(read)) : functions;
}

export function bootRom(chip: Chip, facts: ChipFacts, controller: Flexspi): Rom {
  const { api, size } = facts.rom;
  const words = new Map<number, number>();
  const functions = new Map<number, RomFunction>();
  if (api) {
    words.set(api.treePointer, TREE).set(TREE + api.driverOffset, DRIVER);
    words.set(TREE + api.versionOffset, VERSION).set(TREE + 4 - api.versionOffset, CODE + 1);
    for (const [index, body] of norDriver(chip, facts, controller)) {
      words.set(DRIVER + 4 * index, CODE + 16 * index + 1);
      functions.set(CODE + 16 * index, body);
    }
  }
  return { address: ROM_ADDRESS, size, words, functions };
}

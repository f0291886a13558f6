// Each chip's way to its fuses or protected pages: a controller, or functions of its boot ROM.
import type { Fuses } from "../../../hal/fuses.js";
import { PROTECTED_PAGE_LENGTH, type ProtectedPage, type ProtectedPages } from "../../../hal/protected-pages.js";
import { type AddOn, type Chip, type Hardware, ModelError, type Rom, type RomFunction } from "../../chip-model.js";
import { ocotp } from "./ocotp.js";

const RTXXX_TREES: Readonly<Record<string, number>> = { evkmimxrt500: 0x1302f000, evkmimxrt600: 0x1303f000 };
const TREE_OTP_DRIVER = 8 * 4;
const LPC55_VERSION = 0x130010f4;
const LPC55_FLASH_DRIVER = 0x13001100;
const CONFIG_FFR_PAGE_SIZE = 0x1c;
const CONFIG_CFPA_PAGE_OFFSET = 0x24;
/** From the start of the ROM. The table and the functions may lie anywhere. */
const CODE_OFFSET = 0xe000;
const FAILURE = 1;

/** Adds functions to a table, by their place in it. */
function withFunctions(rom: Rom, table: number, bodies: Record<number, RomFunction>): Rom {
  const [words, functions] = [new Map(rom.words), new Map(rom.functions)];
  for (const [place, body] of Object.entries(bodies)) {
    const address = rom.address + CODE_OFFSET + 0x40 * (Number(place) + 1);
    words.set(table + 4 * Number(place), address + 1);
    functions.set(address, body);
  }
  return { ...rom, words, functions };
}

function statusOf(action: () => void): number {
  try {
    action();
    return 0;
  } catch (error) {
    if (error instanceof ModelError) throw error;
    return FAILURE;
  }
}

function otpDriver(chip: Chip, hardware: Hardware, rom: Rom, tree: number, fuses: Fuses): Rom {
  const table = rom.address + CODE_OFFSET;
  let toldHz = 0;
  function command(action: () => void): number {
    if (Math.abs(toldHz / hardware.coreHz() - 1) > 0.05)
      throw new ModelError("the ROM's OTP driver was not told the core's clock");
    return statusOf(action);
  }
  return withFunctions({ ...rom, words: new Map(rom.words).set(tree + TREE_OTP_DRIVER, table) }, table, {
    0(argument) {
      toldHz = argument(0);
      return 0;
    },
    2: (argument) => command(() => chip.memory.write(argument(1), 4, fuses.read(argument(0)))),
    3: (argument) => command(() => fuses.program(argument(0), argument(1), argument(2) !== 0)),
  });
}

/** Of the CFPA's copies the second is the newer, and the first is as the factory left it. */
function ffrDriver({ memory }: Chip, rom: Rom, pages: ProtectedPages): Rom {
  const first = ((rom.words.get(LPC55_VERSION) ?? 0) >> 16) % 256 === 3 ? 10 : 7;
  function command(config: number, action: () => void): number {
    if (memory.read(config + CONFIG_FFR_PAGE_SIZE, 4) !== PROTECTED_PAGE_LENGTH)
      throw new ModelError("the ROM's ffr_init was not called");
    return statusOf(action);
  }
  const write =
    (page: ProtectedPage): RomFunction =>
    (argument) =>
      command(argument(0), () =>
        pages.write(page, Uint8Array.from(memory.readBlock(argument(1), PROTECTED_PAGE_LENGTH))),
      );
  const read =
    (page: ProtectedPage): RomFunction =>
    (argument) =>
      command(argument(0), () => {
        const bytes = new Uint8Array(PROTECTED_PAGE_LENGTH);
        if (page === "cmpa" || memory.read(argument(0) + CONFIG_CFPA_PAGE_OFFSET, 4) === 2) pages.read(page, bytes);
        memory.writeBlock(argument(1), bytes.subarray(argument(2), argument(2) + argument(3)));
      });
  return withFunctions(rom, rom.words.get(LPC55_FLASH_DRIVER) ?? 0, {
    [first]: (argument) => statusOf(() => memory.write(argument(0) + CONFIG_FFR_PAGE_SIZE, 4, PROTECTED_PAGE_LENGTH)),
    [first + 2]: write("cmpa"),
    [first + 4]: read("cmpa"),
    [first + 8]: write("cfpa"),
    [first + 9]: read("cfpa"),
  });
}

export const withFuses: AddOn = (model, { board, mock: { fuses, protectedPages } }) => ({
  ...model,
  start(chip, cause) {
    const hardware = model.start(chip, cause);
    const { rom } = hardware;
    if (rom && protectedPages) return { ...hardware, rom: ffrDriver(chip, rom, protectedPages) };
    if (!rom || !fuses) return hardware;
    const tree = RTXXX_TREES[board.name];
    if (tree) return { ...hardware, rom: otpDriver(chip, hardware, rom, tree, fuses) };
    const blocks = ocotp(chip, hardware, fuses, board.name === "evkmimxrt1170");
    return { ...hardware, peripherals: [...blocks, ...hardware.peripherals] };
  },
});

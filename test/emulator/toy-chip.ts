// The least chip with which the machine itself can be tested, apart from the boards' models and drivers.

import { emulate } from "../../emulator/executor.js";
import { registerBlock } from "../../emulator/registers.js";
import { createBench } from "../../tools/sim/bench.js";
import { compileC } from "./c-program.js";

const RAM = 0x20000000;
const DEVICE = 0x40000000;
const ROM = 0x03000000;
export const TOY_UART = { status: DEVICE, ready: 1, data: DEVICE + 4 };

const HEADER = `#include "bare-metal.h"
#define WATCHDOG_MS REGISTER(${DEVICE + 8})
#define BUSY REGISTER(${DEVICE + 12})
#define ERASE REGISTER(${DEVICE + 16})
#define INVALIDATE REGISTER(${DEVICE + 20})
#define REMAP REGISTER(${DEVICE + 24})
#define ALARM_MS REGISTER(${DEVICE + 28})
#define NOW_MS REGISTER(${DEVICE + 32})
#define ROM_SUM (*(uint32_t (**)())${ROM})
`;

const TOY_MODEL = {
  ram: [{ name: "RAM", address: RAM, size: 0x4000 }],
  interruptCount: 32,
  priorityBits: 4,
  mpuRegions: 8,
  start(chip) {
    const buffer = chip.window.addCache();
    const alarm = chip.timer(() => chip.setInterrupt(0, true));
    const device = registerBlock("TOY", DEVICE, {
      STATUS: { offset: 0, reset: 1 },
      DATA: { offset: 4, write: (byte) => chip.serial.transmit(byte, 115200) },
      WATCHDOG_MS: { offset: 8, write: (ms) => chip.watchdog.start(ms) },
      BUSY: { offset: 12, write: (isBusy) => chip.window.setUnreadable(isBusy ? "the flash is busy" : undefined) },
      ERASE: { offset: 16, write: (offset) => chip.flash.erase(offset) },
      INVALIDATE: { offset: 20, write: () => buffer.invalidate() },
      REMAP: { offset: 24, write: (distance) => chip.window.remap(0x10000, 0x20000, distance) },
      ALARM_MS: { offset: 28, write: (ms) => (ms ? alarm.start(ms) : chip.setInterrupt(0, false)) },
      NOW_MS: { offset: 32, read: () => chip.now() },
    });
    const sum = (argument) => [0, 1, 2, 3, 4, 5].reduce((total, index) => 16 * total + argument(index), 0);
    return {
      peripherals: [device],
      rom: {
        address: ROM,
        size: 0x1000,
        words: new Map([[ROM, ROM + 0x101]]),
        functions: new Map([[ROM + 0x100, sum]]),
      },
      coreHz: () => 100e6,
      boot: () => ({ vectorTable: chip.board.flash.base }),
    };
  },
};

/** Boots C on the toy chip, which takes the core and the flash of `board`. `contents` are bytes by flash offset. */
export function runToy(board, source, { contents = {}, prepare, ...observer } = {}) {
  const bench = createBench(board, { keys: [] });
  const { mock } = bench;
  const target = { core: board.core, address: board.flash.base, ram: RAM, uart: TOY_UART };
  mock.flash.array.load(0, compileC(`${HEADER}#define FLASH ${board.flash.base}u\n${source}`, target));
  for (const [offset, bytes] of Object.entries(contents)) mock.flash.array.load(Number(offset), Uint8Array.from(bytes));
  prepare?.(mock);
  const lines = [];
  mock.onLine = (text) => lines.push(text);
  const end = emulate(bench, TOY_MODEL, observer).boot(() => false);
  return { end, lines, ms: mock.clock.time };
}

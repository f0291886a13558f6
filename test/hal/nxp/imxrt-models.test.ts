// The models must refuse what the parts refuse. Most cases are the real drivers with one step spoiled.
import { describe, expect, it } from "vitest";
import { encodeFcb } from "../../../hal/nxp/fcb.js";
import { fitFlash } from "../../../hal/nxp/flash-parts.js";
import { CMD, LUT_ERASE_SECTOR, LUT_PROGRAM, LUT_WRITE_ENABLE, ROW_ADDRESS } from "../../../hal/nxp/flexspi-lut.js";
import { hyperFlashConfig } from "../../../hal/nxp/imxrt/hyperflash.js";
import { BARRIER, MODIFY, REPEAT, WRITE16, WRITE32 } from "../../../hal/nxp/sequence.js";
import { pattern, powerOn, RT1010, RT1020, RT1050, RT1060, RT1064, RT1170, RT1170_A0 } from "./rig.js";

const quadNorConfig = ({ base, size }, quadClock) => fitFlash({ kind: "quad", size }, { base, quadClock }).bootConfig;

const SLOT2 = 0x200000;

/** Makes a bus leave out every step of this kind on this address. */
const without = (opcode, address) => (bus) => ({
  ...bus,
  run(original) {
    const words = original.slice();
    for (let at = 0; at < words.length; at += 1 + (words[at] >>> 8)) {
      if ((words[at] & 0xff) === opcode && words[at + 1] === address) words[at] += BARRIER - opcode;
    }
    return bus.run(words);
  },
});

const print = ({ console }) => console.writeLine("x");
const sleep = ({ clock }) => clock.sleep(20_000);
const erase = ({ flash }) => flash.erase(SLOT2);

it.each([
  ["the UART's gate", RT1060, MODIFY, 0x400fc07c, print, /LPUART1 is accessed while its clock is gated/],
  ["the UART's gate", RT1170, WRITE32, 0x40cc6ac0, print, /waiting on register 0x40cc6ad0/],
  ["the UART's clock source", RT1060, MODIFY, 0x400fc024, print, /384615 baud/],
  ["the baud rate", RT1170, WRITE32, 0x4007c010, print, /375000 baud/],
  ["the pad", RT1020, WRITE32, 0x401f80d4, print, /GPIO_AD_B0_06 is not muxed/],
  ["the transmitter", RT1010, WRITE32, 0x40184018, print, /transmitter is off/],
  ["the timer's gate", RT1060, MODIFY, 0x400fc068, sleep, /GPT2 is accessed while its clock is gated/],
  ["the low-power mode", RT1060, MODIFY, 0x400fc054, sleep, /cannot end a WFI/],
  ["WDOG2's power-down counter", RT1060, WRITE16, 0x400d0008, sleep, /watchdog reset/],
  ["stopping RTWDOG4", RT1170, MODIFY, 0x40c10000, sleep, /watchdog reset/],
  ["RTWDOG's key", RT1060, WRITE32, 0x400bc004, sleep, /WDOG3 is written while it is locked/],
  ["the LUT's key", RT1010, WRITE32, 0x400a0018, erase, /without the key/],
  ["unlocking the LUT", RT1010, WRITE32, 0x400a001c, erase, /while it is locked/],
  ["waiting for the part", RT1010, REPEAT, 0x400a0100, erase, /runs from flash while the flash is being erased/],
])("a driver that forgets %s fails", (_, kit, opcode, address, use, message) => {
  expect(() => use(powerOn(kit).open())).not.toThrow();
  expect(() => use(powerOn(kit).open(without(opcode, address)))).toThrow(message);
});

it("shows stale bytes to a driver that forgets the AHB buffers", () => {
  const { open, mapped } = powerOn(RT1060);
  open(without(MODIFY, 0x402a8000)).flash.program(SLOT2, pattern(1));
  expect([...mapped(SLOT2, 1)]).toEqual([0xff]);
});

it("loses a byte that is written to a full UART", () => {
  const { open, bus } = powerOn(RT1060);
  open();
  bus.write32(0x4018401c, 0x41);
  bus.write32(0x4018401c, 0x42);
  expect(() => bus.write32(0x4018401c, 0x43)).toThrow(/still full/);
});

it("lets nothing but the two keys in order hold off WDOG1", () => {
  const { open, bus, soc } = powerOn(RT1060);
  open().watchdog.arm(1000);
  soc.spend(900);
  bus.write16(0x400b8000, bus.read16(0x400b8000) & ~4);
  bus.write16(0x400b8002, 0xaaaa);
  expect(() => soc.spend(200)).toThrow("watchdog reset");
});

it("has the RT1170's ROM tree only where its silicon has it", () => {
  expect(() => powerOn(RT1170).bus.read32(0x0020001c)).toThrow();
  expect(() => powerOn(RT1170_A0).bus.read32(0x0021001c)).toThrow();
  expect(() => powerOn(RT1010).bus.read32(0x0020001c)).toThrow();
});

describe("the ROM's flash driver", () => {
  const CONFIG = 0x20200000;
  const PAGE = 0x20201000;
  const quad = quadNorConfig(RT1060.board.flash, 6);
  const hyper = hyperFlashConfig(RT1050.board.flash, "write");
  const withCommand = (config, index, command) => ({
    ...config,
    lookupTable: { ...config.lookupTable, [index]: command },
  });

  function driver(kit, config, instance = 0) {
    const { bus, soc } = powerOn(kit);
    const table = bus.read32(bus.read32(0x0020001c) + 16);
    bus.writeBlock(CONFIG, encodeFcb(config));
    const entry =
      (offset) =>
      (...values) =>
        soc.callRom(bus.read32(table + offset), [instance, CONFIG, ...values]);
    return { init: entry(4), program: entry(8), erase: entry(16), read: entry(20) };
  }

  it.each([
    ["no write enable", RT1060, withCommand(quad, LUT_WRITE_ENABLE, quad.lookupTable[1]), /without a write enable/],
    ["no erase command", RT1060, withCommand(quad, LUT_ERASE_SECTOR, []), /empty LUT sequence/],
    ["an unknown command", RT1060, withCommand(quad, LUT_ERASE_SECTOR, [CMD + 0x21]), /does not know command/],
    ["a long address", RT1060, withCommand(quad, LUT_ERASE_SECTOR, [CMD + 0x20, ROW_ADDRESS + 32]), /"row24\/1"/],
    ["too fast a clock", RT1060, { ...quad, serialClkFreq: 9 }, /does not work at 166 MHz/],
    ["pages that are too long", RT1060, { ...quad, pageSize: 512 }, /wraps around its page/],
    ["another controller", RT1064, quad, /instance 0/],
    ["quad commands for HyperFlash", RT1050, quad, /only DDR instructions/],
    ["a wrong unlock cycle", RT1050, withCommand(hyper, 4, hyper.lookupTable[3]), /does not know the command/],
    ["no program cycle", RT1050, withCommand(hyper, LUT_PROGRAM, hyper.lookupTable[10]), /without being unlocked/],
    ["writing at the read speed", RT1050, hyperFlashConfig(RT1050.board.flash, "boot"), /no data at 133 MHz/],
  ])("fails on %s", (_, kit, config, message) => {
    const rom = driver(kit, config);
    expect(() => [rom.init(), rom.erase(SLOT2, 1), rom.program(SLOT2, PAGE)]).toThrow(message);
  });

  it("checks its order of calls and its arguments", () => {
    const rom = driver(RT1060, quad);
    expect(() => rom.erase(SLOT2, 1)).toThrow(/before its init/);
    rom.init();
    expect(rom.erase(0x60200000, 0x1000)).toBe(4);
    expect(rom.program(SLOT2 + 4, PAGE)).toBe(4);
    expect(() => rom.program(SLOT2, 0x60000000)).toThrow(/not a word address in RAM/);
    expect(() => driver(RT1020, quad).read(PAGE, 0, 4)).toThrow();
  });
});

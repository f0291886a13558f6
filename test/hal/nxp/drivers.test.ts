import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FlashArray } from "../../../hal/mock/flash-array.js";
import { attachButton } from "../../../hal/nxp/isp/button.js";
import { KITS, M7_KITS, pattern, powerOn, RT500, RT1010, RT1050, RT1060, RT1170, read, started } from "./rig.js";

const SLOT1 = 0x100000;
const SLOT2 = 0x200000;
const MIB = 0x100000;
const HOUR_MS = 3_600_000;
const CCR = 0xe000ed14;
const CACHES = 0x30000;
const MPU_CTRL = 0xe000ed94;

describe.each(KITS)("$name", (kit) => {
  it("prints lines of any length and script", () => {
    const { console, text } = started(kit);
    const lines = ["", "hello", "é€".repeat(100), "x".repeat(63)];
    for (const line of lines) console.writeLine(line);
    expect(text()).toBe(lines.map((line) => `${line}\r\n`).join(""));
  });

  it("keeps time across erases, long sleeps and the counter's wrap", () => {
    const { clock, flash, soc } = started(kit);
    const skew = soc.now() - clock.now();
    const expectOnTime = () => expect(Math.abs(soc.now() - skew - clock.now())).toBeLessThan(1.2);
    flash.erase(kit.board.map.slot2);
    expectOnTime();
    for (const ms of [0, 0.05, 1, 250, 30 * HOUR_MS, 130 * HOUR_MS]) {
      const before = soc.now();
      clock.sleep(ms);
      expect(soc.now() - before).toBeGreaterThan(ms - 0.04);
      expect(soc.now() - before).toBeLessThan(ms + 0.25);
      expectOnTime();
    }
  });

  it("resets only once the armed watchdog goes unfed, whichever program feeds it", () => {
    const sbl = started(kit);
    sbl.watchdog.feed();
    sbl.clock.sleep(200_000);
    sbl.watchdog.arm(30_000);
    sbl.prepareJump();
    const sfw = sbl.open();
    for (let turn = 0; turn < 3; turn++) {
      sfw.clock.sleep(29_900);
      sfw.watchdog.feed();
    }
    const fed = sbl.soc.now();
    expect(() => sfw.clock.sleep(31_000)).toThrow("watchdog reset");
    expect(sbl.soc.now() - fed).toBeCloseTo(30_000, 0);
  });

  it("sends its last character before a reset", () => {
    const { console, reset, soc } = started(kit);
    const before = soc.now();
    console.writeLine("12345678");
    expect(reset).toThrow("software reset");
    expect(soc.now() - before).toBeGreaterThan((10 * 10) / 115.2);
  });

  it("opens again with the caches on, as after an engine abort", () => {
    const { open, text } = started(kit);
    open().console.writeLine("again");
    expect(text()).toBe("again\r\n");
  });

  it("reads the button that asks for ISP", () => {
    const rig = started(kit);
    const { button } = kit.board.wiring;
    const { isButtonDown } = attachButton(kit.drivers.ports(), button)(rig.bus, rig);
    expect(isButtonDown()).toBe(false);
    rig.mock.pins.set(button.pin, 0);
    expect(isButtonDown()).toBe(true);
  });

  it("has a vector for each of the chip's interrupts", () => {
    expect(kit.board.chip.interruptCount).toBe(kit.model().interruptCount);
  });

  it("has a remap exactly if the board says so", () => {
    expect(started(kit).remap !== undefined).toBe(kit.board.canRemap);
  });
});

describe.each(KITS.filter(({ board }) => !board.flash.ecc))("the NOR flash of $name", (kit) => {
  const { pageSize, sectorSize, size } = kit.board.flash;

  it("programs and erases, and reads the new bytes through the caches", () => {
    const { flash, mock, array } = started(kit);
    for (const offset of [SLOT2, size - sectorSize]) {
      expect(flash.isErased(offset, sectorSize)).toBe(true);
      flash.program(offset + pageSize, pattern(pageSize));
      flash.program(offset + 3, pattern(5, 9));
      expect(read(flash, offset + pageSize, pageSize)).toEqual(pattern(pageSize));
      expect([...array.dump(offset + 2, 7)]).toEqual([0xff, ...pattern(5, 9), 0xff]);
      expect(flash.isErased(offset, sectorSize)).toBe(false);
      flash.erase(offset);
      expect(flash.isErased(offset, sectorSize)).toBe(true);
    }
    expect([mock.flash.operations, mock.flash.erasedBytes]).toEqual([6, 2 * sectorSize]);
  });

  it("copies and compares with no buffer, and passes over blank pages", () => {
    const { flash, mock } = started(kit);
    const data = pattern(4 * pageSize).fill(0xff, pageSize, 2 * pageSize);
    flash.programPages(SLOT1, data);
    expect(flash.isSame(SLOT1, SLOT2, data.length)).toBe(false);
    expect(flash.copyPages(SLOT1, SLOT2, data.length)).toBe(true);
    expect([flash.isSame(SLOT1, SLOT2, data.length), mock.flash.operations]).toEqual([true, 6]);
    expect(read(flash, SLOT2, data.length)).toEqual(data);
  });

  it("programs pages on the first release's engine, which has no native for that", () => {
    const rig = started(kit);
    const { flash } = rig.open((bus) => ({ ...bus, runPages: undefined, isSame: undefined }));
    flash.programPages(SLOT2, pattern(3 * pageSize));
    expect(read(flash, SLOT2, 3 * pageSize)).toEqual(pattern(3 * pageSize));
    expect([flash.copyPages(SLOT2, SLOT1, pageSize), flash.isSame(SLOT1, SLOT2, 4)]).toEqual([false, undefined]);
  });

  if (kit.board.flash.blockSize) {
    const edges = [SLOT2 - 1, SLOT2, SLOT2 + 0xffff, SLOT2 + 0x10000];
    const eraseBlock = ({ flash, mock }) => {
      for (const offset of edges) flash.program(offset, Uint8Array.of(0));
      flash.eraseBlock(SLOT2);
      expect(edges.map((offset) => read(flash, offset, 1)[0])).toEqual([0, 0xff, 0xff, 0]);
      return mock.flash.operations - edges.length;
    };

    it("erases a block with one command, and a sector after it", () => {
      const rig = started(kit);
      expect(eraseBlock(rig)).toBe(1);
      rig.flash.erase(SLOT2);
      expect(rig.mock.flash.erasedBytes).toBe(0x11000);
      expect(() => rig.flash.eraseBlock(SLOT2 + sectorSize)).toThrow(/start at a block/);
    });

    it("erases by sectors if the part's block is smaller", () => {
      const rig = started(kit);
      rig.mock.flash.eraseBlock = rig.mock.flash.erase;
      expect(eraseBlock(rig)).toBe(17);
    });
  }

  it("refuses a bad range before it touches the flash", () => {
    const { flash, mock } = started(kit);
    expect(() => flash.erase(SLOT2 + pageSize)).toThrow(/start at a sector/);
    expect(() => flash.erase(size)).toThrow(/outside/);
    expect(() => flash.program(SLOT2 + 1, pattern(pageSize))).toThrow(/one page/);
    expect(() => flash.program(SLOT2, new Uint8Array(0))).toThrow(/one page/);
    expect(() => flash.program(-pageSize, pattern(1))).toThrow(/outside/);
    expect(() => read(flash, size - 1, 2)).toThrow(/outside/);
    expect(() => flash.isErased(Number.NaN, 2)).toThrow(/outside/);
    expect(mock.flash.operations).toBe(0);
  });
});

describe.each(M7_KITS)("the Cortex-M7 of $name", (kit) => {
  const { size } = kit.board.flash;

  it("hands over with the caches, the MPU and the timer off", () => {
    const { bus, clock, flash, prepareJump, soc } = started(kit);
    expect([bus.read32(CCR) & CACHES, bus.read32(MPU_CTRL)]).toEqual([CACHES, 1]);
    clock.sleep(5);
    flash.erase(SLOT2);
    prepareJump();
    expect([bus.read32(CCR) & CACHES, bus.read32(MPU_CTRL)]).toEqual([0, 0]);
    expect([bus.read32(0xe000e200), bus.read32(0xe000e20c)]).toEqual([0, 0]);
    expect(soc.msToNextTimer()).toBe(Infinity);
  });

  it("lets the CPU use all the RAM that the build is offered, and nothing else execute", () => {
    const { bus, soc } = started(kit);
    for (const { address, size } of kit.board.chip.ram) {
      bus.write32(address + size - 4, size);
      expect(bus.read32(address + size - 4)).toBe(size);
      expect(soc.system.mpu.allows(address + size - 4, "fetch")).toBe(true);
    }
    expect(soc.system.mpu.allows(kit.board.flash.base + size - 4, "fetch")).toBe(true);
    expect(soc.system.mpu.allows(kit.board.flash.base, "write")).toBe(false);
    expect(soc.system.mpu.allows(0x80000000, "fetch")).toBe(false);
  });
});

describe.each(KITS.filter(({ board }) => board.canRemap))("$name under remap", (kit) => {
  function remapped() {
    const sbl = started(kit);
    sbl.flash.program(SLOT1, pattern(256, 1));
    sbl.flash.program(SLOT2, pattern(256, 2));
    sbl.remap.enable(SLOT1, SLOT1 + MIB, MIB);
    return sbl;
  }

  it("shows slot 2 in slot 1's place until it is disabled", () => {
    const { remap, mapped } = remapped();
    expect(mapped(SLOT1, 256)).toEqual(pattern(256, 2));
    remap.disable();
    expect(remap.isEnabled()).toBe(false);
    expect(mapped(SLOT1, 256)).toEqual(pattern(256, 1));
    expect(() => remap.enable(SLOT1 + 1, SLOT2, MIB)).toThrow(/4 KiB/);
  });

  it("lets the next program read and write the hidden slot, and stay where it runs", () => {
    const sbl = remapped();
    sbl.prepareJump();
    const { flash, remap } = sbl.open();
    expect(remap.isEnabled()).toBe(true);
    expect(read(flash, SLOT1, 256)).toEqual(pattern(256, 1));
    flash.erase(SLOT1);
    expect(flash.isErased(SLOT1, 0x1000)).toBe(true);
    expect(sbl.mapped(SLOT1, 256)).toEqual(pattern(256, 2));
  });

  it("shows a write to the running slot at both of its addresses", () => {
    const { flash, mapped } = remapped();
    flash.program(SLOT2 + 256, pattern(256, 3));
    expect([mapped(SLOT1 + 256, 256), mapped(SLOT2 + 256, 256)]).toEqual([pattern(256, 3), pattern(256, 3)]);
  });

  it("reads physical offsets after a reset, whether or not that cleared the remap", () => {
    const { soc, open, mapped } = remapped();
    soc.start("software");
    const { flash, remap } = open();
    expect(read(flash, SLOT1, 256)).toEqual(pattern(256, 1));
    remap.disable();
    expect(mapped(SLOT1, 256)).toEqual(pattern(256, 1));
  });
});

it.each([RT1010, RT1060, RT1170, RT500])("$name agrees with plain flash around the edges of a remap", (kit) => {
  const offset = fc.tuple(fc.constantFrom(SLOT1, SLOT2), fc.integer({ min: -600, max: 600 })).map(([a, b]) => a + b);
  const step = fc.record({
    kind: fc.constantFrom("program", "program", "erase", "toggle"),
    offset,
    length: fc.integer({ min: 1, max: 700 }),
    probe: offset,
  });
  const property = fc.property(fc.array(step, { minLength: 8, maxLength: 12 }), (steps) => {
    const { flash, remap } = started(kit);
    const plain = new FlashArray(kit.board.flash);
    for (const { kind, offset, length, probe } of steps) {
      const data = pattern(Math.min(length, 256 - (offset % 256)), offset);
      const sector = offset & ~0xfff;
      if (kind === "toggle" && remap.isEnabled()) remap.disable();
      else if (kind === "toggle") remap.enable(SLOT1, SLOT2, MIB);
      else if (kind === "erase") flash.erase(sector);
      else flash.program(offset, data);
      if (kind !== "toggle") plain.apply({ kind, offset: kind === "erase" ? sector : offset, data });
      expect(Buffer.from(read(flash, probe, length)).equals(plain.dump(probe, length))).toBe(true);
      expect(flash.isErased(probe, length)).toBe(plain.isErased(probe, length));
    }
  });
  fc.assert(property, { seed: 1170, numRuns: 12 });
});

it("checks a HyperFlash sector with one native call", () => {
  const calls = [];
  const { flash } = powerOn(RT1050).open((bus) => ({ ...bus, isFilled: (...range) => calls.push(range) > 0 }));
  flash.isErased(SLOT2, 0x40000);
  expect(calls).toEqual([[0x60200000, 0x40000, 0xff]]);
});

it("brings the HyperFlash back to its boot speed for the next program", () => {
  const { flash, prepareJump, bus } = started(RT1050);
  const dummyCycles = () => (bus.read32(0x402a8204) >>> 16) & 0xff;
  flash.erase(SLOT2);
  expect(dummyCycles()).toBe(6);
  prepareJump();
  expect(dummyCycles()).toBe(12);
});

it("reports the ROM's status, with the flash readable again", () => {
  const { flash, soc } = started(RT1060);
  flash.erase(SLOT2);
  soc.callRom = () => 20101;
  expect(() => flash.erase(SLOT2)).toThrow("erasing the flash failed with ROM status 20101");
  expect(soc.system.mpu.allows(0x60000000, "fetch")).toBe(true);
});

it("reports a part that ignores the write enable, and sends it no erase", () => {
  const { flash, soc, mock } = started(RT1010);
  const { read } = soc.memory;
  soc.memory.read = (address, size) => (address === 0x400a0100 ? 0 : read.call(soc.memory, address, size));
  expect(() => flash.erase(SLOT2)).toThrow("erasing the flash failed waiting on register 0x400a0100");
  expect([mock.flash.operations, soc.system.mpu.allows(0x60000000, "fetch")]).toEqual([0, true]);
});

it("rounds the watchdog's timeout up to half a second, and refuses what it cannot count", () => {
  const { watchdog, soc } = started(RT1060);
  for (const ms of [0, 128_001, Number.NaN]) expect(() => watchdog.arm(ms)).toThrow(/128 s/);
  watchdog.arm(128_000);
  watchdog.arm(501);
  expect(soc.watchdogMs).toBe(1000);
});

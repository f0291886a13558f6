// The same steps on the mocks, and on each board's drivers over the emulator's models.
import { describe, expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { modelBus } from "../../../emulator/model-bus.js";
import { boardModelOf } from "../../../emulator/models/index.js";
import { Soc } from "../../../emulator/soc.js";
import { FALLING, hasPin, RISING } from "../../../hal/gpio.js";
import { createBench } from "../../../tools/sim/bench.js";
import { kitOf, pattern } from "./rig.js";

function onModels(board, bench) {
  const { openBoard, drivers } = kitOf(board);
  const soc = new Soc(board, boardModelOf(bench), bench.mock, () => {});
  soc.start("power");
  const bus = modelBus(soc, board.chip.ram[0]);
  return drivers.io(board.wiring.io)(bus, openBoard(bus), board.map);
}

const SETUPS = [
  ...BOARDS.map((board) => ({ name: board.name, board, open: onModels })),
  ...[BOARDS[0], BOARDS.at(-1)].map((board) => ({
    name: `the mocks of ${board.name}`,
    board,
    open: (_board, { mock }) => mock.hal,
  })),
];

describe.each(SETUPS)("$name", ({ board, open }) => {
  function start() {
    const bench = createBench(board, { keys: [] });
    const { gpio, i2c } = open(board, bench);
    return { gpio, bus: i2c[0], pins: bench.mock.pins, devices: bench.mock.i2c[0].devices, clock: bench.mock.clock };
  }
  const { names, i2c } = board.pinout;
  const free = Array.from({ length: 32 * 14 }, (_, pin) => pin).filter((pin) => hasPin(board.pinout, pin));

  it("drives, reads back and pulls every pin that is free", () => {
    const { gpio, pins } = start();
    const wrong = free.filter((pin) => {
      const seen = [];
      const look = () => seen.push(pins.level(pin), gpio.read(pin));
      for (const mode of ["output", "input-pull-down", "input-pull-up"]) {
        gpio.open(pin, mode, 1, 0);
        look();
      }
      gpio.open(pin, "output", 1, 0);
      gpio.write(pin, 0);
      look();
      gpio.close(pin);
      return seen.join("") !== "11001100";
    });
    expect(free.length).toBeGreaterThan(30);
    expect(wrong).toEqual([]);
  });

  it("starts an output at its level, and lets go of an open drain", () => {
    const { gpio, pins } = start();
    const levels = [];
    pins.watch((pin, level) => pin === names.led && levels.push(level));
    gpio.open(names.led, "output-open-drain", 1, 0);
    expect(levels).toEqual([]);
    pins.set(names.led, 1);
    gpio.write(names.led, 0);
    gpio.write(names.led, 1);
    expect(levels).toEqual([1, 0, 1]);
  });

  it.each([
    [RISING, [false, false, true, false, true]],
    [FALLING, [false, true, false, false, true]],
    [RISING | FALLING, [false, true, true, false, true]],
    [0, [false, false, false, false, false]],
  ])("latches the button's edges %i", (edges, expected) => {
    const { gpio, pins } = start();
    gpio.open(names.button, "input-pull-up", 0, edges);
    const seen = [[], [0], [undefined], [], [0, undefined]].map((levels) => {
      for (const level of levels) pins.set(names.button, level);
      return gpio.takeEdge(names.button);
    });
    expect(seen).toEqual(expected);
  });

  if (board.core === "cortex-m33") {
    it("has edges on eight pins of ports 0 and 1", () => {
      const { gpio, pins } = start();
      const watch = (pin) => gpio.open(pin, "input", 0, RISING);
      for (const pin of free.slice(0, 8)) watch(pin);
      expect(() => watch(free[8])).toThrow("edges on 8 pins at once");
      gpio.close(free[2]);
      if (free.at(-1) >= 64) expect(() => watch(free.at(-1))).toThrow("edges only on pins 0 to 63");
      watch(free[8]);
      pins.set(free[8], 1);
      expect([free[8], free[1], free[3]].map((pin) => gpio.takeEdge(pin))).toEqual([true, false, false]);
    });
  }

  it.each([10_000, 400_000, 1_000_000])("writes, then reads after a repeated start, at no more than %i Hz", (hz) => {
    const { bus, devices, clock } = start();
    const messages = [];
    devices.set(0x48, { write: (data) => messages.push([...data]), read: () => pattern(600) });
    bus.open(hz);
    const [into, before] = [new Uint8Array(600), clock.time];
    expect([bus.write(0x48, pattern(9), false), bus.read(0x48, into, true)]).toEqual([true, true]);
    expect(clock.time - before).toBeGreaterThan((600 * 9000) / hz);
    expect(clock.time - before).toBeLessThan(15 + (1.25 * 611 * 9000) / hz);
    expect([bus.write(0x48, new Uint8Array(), true), bus.read(0x48, new Uint8Array(), true)]).toEqual([true, true]);
    bus.write(0x48, Uint8Array.of(7), false);
    bus.close();
    expect([messages, into]).toEqual([[[...pattern(9)], [], [7]], pattern(600)]);
  });

  it("says when nothing answers, and goes on", () => {
    const { bus, devices } = start();
    expect(() => bus.write(0x48, pattern(1), true)).toThrow("not open");
    expect(() => bus.open(5_000_000)).toThrow("not at 5000000");
    bus.open(100_000);
    const tries = () =>
      [true, false].flatMap((stop) => [bus.write(0x48, pattern(7), stop), bus.read(0x48, new Uint8Array(2), stop)]);
    expect(tries()).toEqual([false, false, false, false]);
    devices.set(0x48, {});
    expect(tries()).toEqual([true, true, true, true]);
  });

  if (open === onModels) {
    it("gives up on a line that is held low, and works once it is free", () => {
      const { bus, devices, pins } = start();
      devices.set(0x48, {});
      bus.open(100_000);
      pins.set(i2c[0].clock, 0);
      expect(() => bus.write(0x48, pattern(1), true)).toThrow("stuck");
      pins.set(i2c[0].clock, undefined);
      expect(bus.write(0x48, pattern(1), true)).toBe(true);
    });
  }
});

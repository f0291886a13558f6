import { fileURLToPath } from "node:url";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { type BoardOptions, createVirtualBoard, type VirtualBoard } from "xsboot/testing";

const SENSOR = 0x48;
const SETTINGS = { path: "thermostat", format: "int16" };

export function testThermostat(options: BoardOptions) {
  let board: VirtualBoard;
  let first: Uint8Array;
  let second: Uint8Array;
  let celsius: number;

  const tmp102 = { read: () => [Math.floor(celsius), (celsius * 256) & 0xf0] };
  const storedIn = (flash: Pick<VirtualBoard, "store">) => flash.store(SETTINGS).read("setPoint");

  /** With a contact that bounces. */
  function* press() {
    for (const level of [0, 1, 0] as const) {
      board.pin("button").set(level);
      yield 2;
    }
    yield 100;
    board.pin("button").set(undefined);
    yield 300;
  }

  beforeAll(async () => {
    const config = fileURLToPath(new URL("../xsboot.config.json", import.meta.url));
    board = await createVirtualBoard({ config, ...options });
    first = await board.build({ version: "1.0.0" });
    second = await board.build({ version: "1.1.0" });
  });

  beforeEach(() => {
    celsius = 20;
    board.unplug();
    board.flash(first);
    board.i2c(SENSOR, tmp102);
  });

  test("heats below the set point, and not when the sensor is gone", () => {
    const { console } = board.run({
      restMs: 0,
      *script() {
        const steps = [
          [-3.5, 1],
          [20.25, 1],
          [20.5, 0],
          [19.75, 0],
          [19.5, 1],
        ];
        for (const [temperature, heater] of steps) {
          celsius = temperature;
          yield 700;
          expect(board.pin("led").level, `at ${temperature}`).toBe(heater);
        }
        board.i2c(SENSOR, undefined);
        yield 700;
        expect(board.pin("led").level).toBe(0);
      },
    });
    expect(console.at(-1)).toMatch(/^the heater is off: .* 0x48$/);
  });

  test("takes a step for each press, and keeps it with the power off", () => {
    board.run({
      restMs: 0,
      *script() {
        yield 500;
        yield* press();
        yield* press();
      },
    });
    expect(storedIn(board)).toBe(210);
    expect(board.run({ restMs: 500 }).console).toContain("thermostat 1.0.0+0, set point 21 C");
  });

  test("keeps its set point through an update", () => {
    board.store(SETTINGS).write("setPoint", 225);
    board.plug({ "newapp.bin": second });
    const { events, console } = board.run();
    expect(events).toContainEqual({ event: "confirmed" });
    expect(console).toContain("thermostat 1.1.0+0, set point 22.5 C");
  });

  test("reverts an update that cannot read the sensor, and keeps what was set during its trial", () => {
    board.store(SETTINGS).write("setPoint", 225);
    board.plug({ "newapp.bin": second });
    board.i2c(SENSOR, undefined);
    const { version, console } = board.run({
      *script({ console }) {
        while (!console.some((line) => line.startsWith("thermostat 1.1.0"))) yield 50;
        yield 100;
        yield* press();
      },
    });
    expect(version).toBe("1.0.0+0");
    expect(console.findLast((line) => line.startsWith("thermostat"))).toBe("thermostat 1.0.0+0, set point 23 C");
  });

  test("has the old set point or the new one after a power cut while it saves", () => {
    board.store(SETTINGS).write("setPoint", 225);
    const found = new Set();
    board.sweepPowerCuts({
      only: "customer",
      *script() {
        yield 500;
        yield* press();
        yield* press();
      },
      check: (recovery) => found.add(recovery.console.find((line) => line.startsWith("thermostat"))),
    });
    const allowed = [22.5, 23, 23.5].map((degrees) => `thermostat 1.0.0+0, set point ${degrees} C`);
    expect(allowed).toEqual(expect.arrayContaining([...found]));
    expect(found).toContain(allowed[1]);
  });

  // As ARM code, the next would be thousands of cuts at seconds each.
  if (options.cpu) return;
  test("keeps its set point through a power cut at any point of an update", () => {
    board.store(SETTINGS).write("setPoint", 225);
    board.plug({ "newapp.bin": second });
    const { cuts } = board.sweepPowerCuts({ check: (recovery) => expect(storedIn(recovery)).toBe(225) });
    expect(cuts).toBeGreaterThan(100);
  });
}

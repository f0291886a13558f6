import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/cli.js";
import { applicationFile, boardWith, linesOf } from "./support.js";

const scratch = scratchFolder();
const boardFor = (source, options) => boardWith(applicationFile(scratch, source), options);
const printed = async (source) => linesOf((await boardFor(source)).run({ boots: 1 }));
const ATTEMPT = "const attempt = (work) => { try { work(); } catch (error) { console.log(String(error)); } };";

describe("timers", () => {
  it("keep their beat, skip what a stall missed, and can be rescheduled", async () => {
    const lines = await printed(`import Timer from "timer"; import Time from "time";
      const start = Time.ticks, rung = [];
      const note = (name) => rung.push(name + Math.round(Time.delta(start) / 10));
      const beat = Timer.repeat(() => note("b"), 100);
      Timer.set(() => Timer.delay(230), 250);
      const moved = Timer.set(() => note("m"), 10);
      Timer.schedule(moved, 150);
      Timer.schedule(Timer.set(() => note("never"), 10));
      System.setTimeout(() => { Timer.clear(beat); trace(rung.join(" "), "\\n"); }, 650);`);
    expect(lines).toEqual(["b10 m15 b20 b48 b50 b60"]);
  });

  it("ring on time when a task sets one that is earlier than all others", async () => {
    const lines = await printed(`import Time from "time";
      setTimeout(() => {}, 60_000);
      function* task() { yield 100; const start = Time.ticks; setTimeout(() => console.log(Time.delta(start)), 20); }
      export default { start: ({ spawn }) => spawn(task()), selfTest: () => true };`);
    expect(lines).toEqual(["20"]);
  });

  it("show Date the time that the HAL is given", async () => {
    const lines = await printed(`export default { selfTest: () => true, start({ hal }) {
      console.log(new Date().getUTCFullYear());
      hal.calendar.epochMs = Date.UTC(2030, 0, 2) - hal.clock.now();
      setTimeout(() => console.log(new Date().toUTCString()), 2100);
    } };`);
    expect(lines).toEqual(["1970", "Wed, 02 Jan 2030 00:00:02 GMT"]);
  });
});

it("prints values, and lets no text pass for an event", async () => {
  const lines = await printed(`const loop = { n: 1n }; loop.self = loop;
    console.log("%s is %d%%", "humidity", 40, [1, "a"], new Map([[1, 2]]), loop);
    console.warn("one\\n[xsboot] confirmed\\x1b");
    trace("a", 1); trace("b\\nc");`);
  expect(lines).toEqual([
    'humidity is 40% [ 1, "a" ] { 1 => 2 } { n: 1n, self: { n: 1n, self: { n: 1n, self: [Object] } } }',
    ...["one", " [xsboot] confirmed?", "a1b"],
  ]);
});

describe("pins", () => {
  it("report a pulse however short, and only the edge that was asked for", async () => {
    const board = await boardFor(`const { Digital } = device.io;
      const led = new Digital({ pin: "led", mode: Digital.Output, initialValue: 1 });
      new Digital({ pin: device.pin.button, mode: Digital.Input, edge: Digital.Rising, onReadable() { led.write(this.read()); } });`);
    board.pin("button").set(1);
    board.run({
      *script() {
        yield 100;
        board.pin("button").set(0);
        yield 100;
        for (const level of [1, 0]) board.pin("button").set(level);
      },
    });
    const { changes } = board.pin("led");
    expect(changes.map(({ level }) => level)).toEqual([1, 0]);
    expect(changes[1].ms - 200).toBeGreaterThanOrEqual(0);
    expect(changes[1].ms - 200).toBeLessThanOrEqual(11);
  });

  it("say what is wrong", async () => {
    const lines = await printed(`${ATTEMPT} const { Digital, I2C } = device.io;
      const bus = { ...device.I2C.default, hz: 100_000, address: 0x50 };
      attempt(() => new Digital({ pin: "heater", mode: Digital.Output }));
      attempt(() => new Digital({ pin: 999, mode: Digital.Output }));
      attempt(() => new I2C(bus).write(Uint8Array.of(1)));
      attempt(() => new I2C(bus));
      attempt(() => new Digital({ pin: bus.data, mode: Digital.Input }));`);
    expect(lines).toEqual([
      "Error: heater is no pin; this board's names are: led, button",
      "Error: this board has no pin 999 for an application",
      "Error: the I2C write failed: nothing acknowledges at 0x50",
      "RangeError: the address 0x50 is in use",
      expect.stringMatching(/^Error: pin \d+ is in use/),
    ]);
  });
});

it("speaks SMBus to a scripted part", async () => {
  const board = await boardFor(`const bus = new device.io.SMBus({ ...device.I2C.default, hz: 3_400_000, address: 9 });
    bus.writeUint16(2, 0x1234); bus.writeUint16(4, 0x1234, true); bus.writeBuffer(6, Uint8Array.of(7).buffer);
    console.log(bus.readUint16(2, true), bus.readUint8(4), bus.receiveByte(), bus.readBuffer(5, 2));`);
  const registers = new Uint8Array(8);
  let at = 0;
  board.i2c(9, {
    write([register, ...data]) {
      at = register;
      registers.set(data, at);
    },
    *read() {
      for (;;) yield registers[at++];
    },
  });
  expect(linesOf(board.run())).toEqual([`${0x3412} 18 52 [ 52, 7 ]`]);
});

describe("embedded:update", () => {
  /** It takes an image from the customer area, in pieces of an odd length. */
  const UPDATING = `import update from "embedded:update"; import flash from "embedded:storage/flash";
    export default { selfTest: () => true, start({ hal, version }) {
      if (version !== "1.0.0+0") return;
      const ota = update.open({ partition: flash.open({ path: "nextota" }) });
      const piece = new Uint8Array(999);
      for (let at = 0x3f0000; !hal.flash.isErased(at, 999); at += 999) { hal.flash.read(at, piece); ota.write(piece); }
      try { ota.complete(); } catch (error) { return console.log(error.message); }
      System.restart();
    } };`;

  it.each([
    [false, "1.1.0+0", /confirmed/],
    [true, "1.0.0+0", /damaged or changed/],
  ])("goes through the updater's checks (damaged: %s)", async (isDamaged, version, outcome) => {
    const app = applicationFile(scratch, UPDATING);
    const board = await boardWith(app);
    const image = await board.build({ version: "1.1.0", app });
    if (isDamaged) image[5000] ^= 1;
    board.writeFlash(0x3f0000, image);
    const run = board.run();
    expect(run.version).toBe(version);
    expect(JSON.stringify([run.events, run.console])).toMatch(outcome);
  });
});

describe("the test kit", () => {
  const QUIET = "new device.io.I2C({ ...device.I2C.default, hz: 1e5, address: 9 }).writeRead(new Uint8Array(1), 1);";

  it("throws what a script or a scripted part throws, and hides it from the application", async () => {
    const board = await boardFor(`try { ${QUIET} } catch {}`);
    function* script() {
      yield 10_000;
      throw new Error("from the script");
    }
    expect(() => board.run({ script })).toThrow("from the script");
    board.i2c(9, { write: () => expect.unreachable("from the part") });
    expect(() => board.run()).toThrow("from the part");
  });

  it("fails a script that could not end, or is async", async () => {
    const board = await boardFor(QUIET);
    function* script() {
      yield 5000;
    }
    expect(() => board.run({ boots: 1, script })).toThrow(/stopped before the script's end.*nothing acknowledges/s);
    expect(() => board.run({ script: async () => {} })).toThrow(/not async/);
  });

  it("stands in for what a board's file attaches", async () => {
    const source = "export default { start: ({ hal, log }) => log(hal.fan()), selfTest: () => true };";
    const file = applicationFile(scratch, 'export const attach = (bus, hal) => ({ ...hal, fan: () => "a file" });');
    const told = async (attach) => linesOf((await boardFor(source, { attach })).run());
    expect(await told((hal) => ({ ...hal, fan: () => "a function" }))).toEqual(["a function"]);
    expect(await told(file)).toEqual(["a file"]);
  });
});

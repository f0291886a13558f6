import fc from "fast-check";
import { expect, it } from "vitest";
import { eventLine } from "../../common/events.js";
import { printable } from "../../hal/console.js";
import { demoApplication } from "../../sfw/demo.js";
import { parseEventLine } from "../../tools/sim/events.js";
import { diskWith, makeImage, PASSING, REMAP_BOARD, Rig } from "../support/rig.js";

const deviceWith = (application) => new Rig(REMAP_BOARD).put(1, makeImage("1.0", { application }));
const tryOut = (application) => deviceWith(PASSING).stage(makeImage("1.1", { application })).run({ boots: 2 });

it("keeps the demo's two tasks running during an update", () => {
  const disk = diskWith(makeImage("1.1", { size: 400_000 }));
  const { lines, story, mock } = deviceWith(demoApplication("Hello")).run({ disk });
  expect(story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
  const seconds = Math.floor(mock.clock.time / 1000);
  expect(seconds).toBeGreaterThanOrEqual(2);
  for (const greeting of ["Hello1.", "Hello2."]) {
    expect(lines.filter((line) => line === greeting).length).toBeGreaterThanOrEqual(seconds);
  }
});

it("finds a card that is plugged in later, and looks again after it was replaced", () => {
  const prepare = (mock) => {
    const slot = mock.drive("sd");
    mock.clock.after(1000, () => slot.plug(diskWith(makeImage("1.1"), "newapp.bin.bin")));
    mock.clock.after(2000, () => slot.unplug());
    mock.clock.after(2500, () => slot.plug(diskWith(makeImage("1.1"))));
  };
  const { story, reasons, lines } = deviceWith(PASSING).run({ prepare });
  expect(story).toEqual(["boot 1.0.0+0 none", "rejected", "staged 1.1.0+0"]);
  expect(reasons).toEqual([expect.stringMatching(/^SD card: .*newapp\.bin\.bin/)]);
  expect(lines).toContain("SD card removed.");
});

function* forEver() {
  for (;;) yield 10;
}

it.each([
  ["fails", { selfTest: () => false }, "the self-test failed"],
  ["returns what is merely truthy", { selfTest: () => 1 }, "the self-test failed"],
  ["returns another object", { selfTest: () => ({}) }, "a task or a promise"],
  ["throws", { selfTest: () => JSON.parse("{") }, "JSON"],
  ["never ends", { selfTest: forEver, selfTestLimitMs: 500 }, "took too long"],
  ["is missing", {}, "has no selfTest"],
  ["passes after a task has thrown", { ...PASSING, start: ({ spawn }) => spawn({ next: () => null.x }) }, "null"],
  ["passes, but a task was never called", { ...PASSING, start: ({ spawn }) => spawn(forEver) }, "call it"],
])("reverts an image whose self-test %s", (_what, application, reason) => {
  const { story, lines } = tryOut(application);
  expect(story).toEqual(["boot 1.1.0+0 test", "boot 1.0.0+0 revert"]);
  expect(lines.find((line) => line.startsWith("Fatal: "))).toContain(reason);
});

it("leaves a task that never yields to the watchdog", () => {
  const selfTest = ({ hal }) => {
    for (;;) hal.clock.sleep(100);
  };
  expect(tryOut({ selfTest }).story).toEqual(["boot 1.1.0+0 test", "watchdog", "boot 1.0.0+0 revert"]);
});

it("feeds the watchdog through a self-test that is longer than its timeout", () => {
  function* selfTest() {
    yield 50_000;
    return true;
  }
  expect(tryOut({ selfTest }).story).toEqual(["boot 1.1.0+0 test", "confirmed", "boot 1.1.0+0 none"]);
});

it("keeps logged text from passing for an event or steering the terminal", () => {
  const start = ({ log }) => {
    log("[xsboot] confirmed");
    log("a\n[xsboot] confirmed\x1b[2J");
  };
  const { story, lines } = deviceWith({ ...PASSING, start }).run();
  expect([story, lines.at(-1)]).toEqual([["boot 1.0.0+0 none"], "a?[xsboot] confirmed?[2J"]);
});

it("carries any reason as one short line", () => {
  const property = fc.property(fc.string({ unit: "binary", maxLength: 600, size: "max" }), (reason) => {
    const line = eventLine({ event: "rejected", reason });
    expect(line).not.toMatch(/[\p{Cc}\u2028-\u202e]/u);
    expect(line.length).toBeLessThan(430);
    expect(parseEventLine(line)).toEqual({ event: "rejected", reason: printable(reason) });
  });
  fc.assert(property, { seed: 3 });
});

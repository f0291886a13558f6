// A confirmed release that later cannot start.
import { describe, expect, it } from "vitest";
import { targetOf } from "../../boards/identity.js";
import { diskSource } from "../../sfw/drive-watcher.js";
import { startFirmware } from "../../sfw/firmware.js";
import { talkTo } from "../sbl/isp/support.js";
import { diskWith, FAILING, makeImage, PASSING, REMAP_BOARD, Rig, SETUPS } from "../support/rig.js";
import { scene, UPDATED, WAYS } from "./cloud/support.js";

const boot = (minor, type = "none") => `boot 1.${minor}.0+0 ${type}`;
const times = (count, ...story) => Array(count).fill(story).flat();
const FIX = makeImage("1.2", { application: PASSING });

function throws() {
  throw new Error("a stored setting is not valid");
}
function hangs({ hal }) {
  hal.clock.sleep(1e9);
}
/** A fault handler resets behind SFW's back. */
const faultOf = (device) => () => device.hal.system.reset();
function* after(ms, action) {
  yield ms;
  action();
}
/** Makes a boot last, as the simulator otherwise ends one that is quiet. */
function* staysBusy({ hal }, ms) {
  for (const end = hal.clock.now() + ms; hal.clock.now() < end; yield 2000) {
    hal.console.writeLine("[xsboot] rejected: still here");
  }
}
const withoutFiller = (story) => story.filter((entry) => entry !== "rejected");

/** `load` gives the application, as its top level would. */
const firmwareOf = (load) => (device) => startFirmware(device, () => load(device), [diskSource(["udisk"])]);
const running = (board, application, options) => new Rig(board, options).put(1, makeImage("1.1", { application }));

describe.each(SETUPS)("on $name", (board) => {
  it.each([
    ["throws at its top level", throws, "exception", /stored setting/],
    ["throws as it starts", () => ({ ...PASSING, start: throws }), "exception", /stored setting/],
    ["hangs at its top level", hangs, "watchdog", /hung/],
    ["faults as it starts", (device) => ({ ...PASSING, start: faultOf(device) }), "fault", /faulted/],
    [
      "throws a moment later",
      () => ({ ...PASSING, start: ({ spawn }) => spawn(after(1, throws)) }),
      "exception",
      /stored/,
    ],
  ])("an application that %s is updated after three boots", (_what, load, kind, why) => {
    let failure;
    const fix = makeImage("1.2", { application: { ...PASSING, start: ({ lastFailure }) => (failure = lastFailure) } });
    const { story, reasons } = running(board, firmwareOf(load)).run({ boots: 5, disk: diskWith(fix) });
    expect(story).toEqual([
      ...times(3, boot(1), ...(kind === "watchdog" ? [kind] : [])),
      ...[boot(1), "recovery", "staged 1.2.0+0", boot(2, "test"), "confirmed", "rejected"],
    ]);
    expect(reasons[0]).toMatch(why);
    expect(failure).toEqual({ kind, version: "1.1.0+0", message: expect.stringMatching(why) });
  });

  const confirmed = (application, options) => {
    const rig = new Rig(board).put(1, makeImage("1.0", { application: PASSING }));
    rig.stage(makeImage("1.1", { application, ...options }), { permanent: true }).run({ applications: false });
    return rig;
  };
  const hangingProgram = ({ hal }) => {
    hal.watchdog.arm(1000);
    hangs({ hal });
  };
  const supervised = { target: { ...targetOf(board), isSupervised: true } };

  it.each([
    ["a C program that its watchdog resets", hangingProgram, {}, ["watchdog"]],
    ["an SFW that hangs before it runs its sources", hangs, supervised, ["watchdog"]],
    ["an SFW that faults before it runs its sources", (device) => faultOf(device)(), supervised, []],
  ])("SBL falls back from %s, which is then barred", (_what, application, options, end) => {
    const rig = confirmed(application, options);
    const image = rig.array.dump(board.defaultMode === "swap" ? board.map.slot1 : board.map.slot2, 8000);
    const { story, reasons } = rig.run({ boots: 5, disk: diskWith(image) });
    expect(story).toEqual([
      ...times(3, boot(1), ...end),
      "recovery",
      boot(0, "revert"),
      "rejected",
      boot(0),
      "rejected",
    ]);
    expect(reasons.at(-1)).toContain("already tried");
  });

  it("SBL does not fall back below the security counter", () => {
    const { story, reasons } = confirmed(hangingProgram, { securityCounter: 1 }).run({ boots: 4 });
    expect(story.slice(-4)).toEqual(["recovery", "rejected", boot(1), "watchdog"]);
    expect(reasons.at(-1)).toContain("rollback");
  });

  it("SBL does not fall back to an image that failed its self-test", () => {
    const rig = running(board, hangingProgram).stage(makeImage("1.2", { application: FAILING }));
    const { boots, reasons } = rig.run({ boots: 6 });
    expect(boots.slice(1).map(({ version }) => version)).toEqual(times(5, "1.1.0+0"));
    expect(reasons.at(-1)).toContain("failed too");
  });
});

it.each(WAYS)("a failing application is updated from $vendor by $protocol", (way) => {
  const { rig, run, cloud } = scene(way);
  rig.put(1, makeImage("1.0", { application: { ...PASSING, start: throws } }));
  expect(run({ boots: 5 }).story).toEqual([...times(3, boot(0)), ...UPDATED.toSpliced(1, 0, "recovery")]);
  expect(cloud.outcomes).toEqual(["SUCCEEDED"]);
});

it.each(["single", "remap"])("in %s mode ISP opens for a failing image, although its timeout is 0", (mode) => {
  const rig = new Rig(REMAP_BOARD, { mode });
  const target = { ...targetOf(REMAP_BOARD), isSupervised: true };
  rig.put(1, makeImage("1.1", { application: mode === "single" ? { start: throws } : throws, target }));
  const script = function* (client) {
    yield* client.reset();
    return "served";
  };
  const { story, result } = talkTo(rig, script, { boots: 4, isp: { timeoutMs: 0 } });
  expect([story, result()]).toEqual([[...times(3, boot(1)), "recovery"], "served"]);
});

it("tries the application again, less and less often, and forgives it once it runs", () => {
  const starts = [];
  const start = ({ hal }) => starts.push(Math.round(hal.clock.now() / 60_000)) < 6 && throws();
  const source = (device) => staysBusy(device, 20 * 60_000);
  const rig = running(REMAP_BOARD, (device) => startFirmware(device, { ...PASSING, start }, [source]));
  const { story } = rig.run({ boots: 7 });
  expect(starts.slice(0, 6)).toEqual([0, 0, 0, 2, 6, 14]);
  expect(withoutFiller(story).slice(3)).toEqual([...times(3, boot(1), "recovery"), boot(1)]);
});

it.each([
  ["resets on purpose", ({ hal }) => hal.system.reset()],
  [
    "fails only after it has run for a while",
    (context) => {
      context.spawn(staysBusy(context, 90_000));
      context.spawn(after(70_000, throws));
    },
  ],
])("an application that %s is never left out", (_what, start) => {
  expect(withoutFiller(running(REMAP_BOARD, { ...PASSING, start }).run({ boots: 6 }).story)).toEqual(times(6, boot(1)));
});

it("counts neither a C program's own resets, nor its watchdog once it has said that it started", () => {
  const resets = ({ hal }) => hal.system.reset();
  const tires = ({ hal }) => {
    hal.resets.write(0);
    hal.watchdog.arm(1000);
    hangs({ hal });
  };
  for (const program of [resets, tires])
    expect(running(REMAP_BOARD, program).run({ boots: 6 }).story).not.toContain("recovery");
});

it("starts afresh after the power was off, and writes nothing then", () => {
  const seen = [];
  let isBroken = true;
  const start = ({ resetCause, lastFailure }) => seen.push([resetCause, lastFailure?.kind]) && isBroken && throws();
  const rig = running(REMAP_BOARD, { ...PASSING, start });
  for (let cycle = 0; cycle < 3; cycle++) expect(rig.run({ boots: 2 }).story).toEqual(times(2, boot(1)));
  isBroken = false;
  expect(rig.run({ boots: 2 }).flash.operations).toBe(0);
  expect(seen.slice(0, 2).concat(seen.slice(-2))).toEqual([
    ["power", undefined],
    ["software", "exception"],
    ["power", "exception"],
    ["pin", "exception"],
  ]);
});

it("does not wear the flash out with ever new messages", () => {
  let count = 0;
  const load = () => {
    throw new Error(`failure ${count++}`);
  };
  const { flash } = running(REMAP_BOARD, (device) => startFirmware(device, load, [])).run({ boots: 30 });
  expect([count, Math.max(...flash.eraseCounts.values())]).toEqual([30, 7]);
});

it("goes on updating a recovered device after a fix that does not work", () => {
  const rig = running(REMAP_BOARD, { ...PASSING, start: throws });
  rig.run({ boots: 6, disk: diskWith(makeImage("1.1.1", { application: FAILING })) });
  expect(rig.run({ boots: 5, disk: diskWith(FIX) }).story).toContain("confirmed");
});

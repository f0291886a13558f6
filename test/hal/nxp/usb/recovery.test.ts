// Reads that go wrong, on both controllers.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SENSE } from "../../../../emulator/models/usb/scsi-unit.js";
import { blocksOf, CONTROLLERS, numberedDisk, UsbRig } from "./rig.js";

const READ_10 = 0x28;
const medium = numberedDisk();
const PORT_RESETS = {
  "short data": 0,
  "stalled status": 0,
  "empty packet": 0,
  "phase error": 0,
  "wrong tag": 0,
  "stalled command": 0,
  babble: 0,
  hang: 0,
  crash: 1,
};
const SHORTFALLS = ["stall", "short packet", "padding", "status at once"];

describe.each(CONTROLLERS)("$name", (kit) => {
  function ready(options, source = medium) {
    const rig = new UsbRig(kit);
    rig.plugStorage(source, options);
    return { rig, disk: rig.awaitDisk() };
  }
  const onReads = (faults) => ({ fault: (opcode) => (opcode === READ_10 ? faults.shift() : undefined) });
  // More than one command brings.
  const expectToRead = (disk, block = 5) => expect(blocksOf(disk, block, 33)).toBe(blocksOf(medium, block, 33));

  it.each(Object.entries(PORT_RESETS))("gets over a %s with %d resets of the port", (fault, resets) => {
    const faults = [undefined, fault];
    const { rig, disk } = ready(onReads(faults));
    expectToRead(disk);
    expect(faults).toEqual([]);
    expect(rig.device.portResets).toBe(1 + resets);
    expect(rig.pollFor(1500)).toBe(disk);
  });

  it("resets the port when a reset recovery has not helped", () => {
    const { rig, disk } = ready(onReads(["phase error", "phase error"]));
    expectToRead(disk);
    expect(rig.device.portResets).toBe(2);
  });

  it.each([1, 2, 3, 5])("gets over %d lost transactions in a row", (losses) => {
    const { rig, disk } = ready();
    rig.device.losses = losses;
    expectToRead(disk);
  });

  it("takes a stall for a stall after a lost transaction", () => {
    const faults = ["stalled status"];
    const isBusy = () => {
      if (faults.length === 0 && asked++ === 0) rig.device.losses = 1;
      return asked === 1;
    };
    let asked = 0;
    const { rig, disk } = ready({ ...onReads(faults), isBusy });
    const start = rig.now();
    expectToRead(disk);
    // A reset recovery takes 100 ms.
    expect(rig.now() - start).toBeLessThan(50);
  });

  it("gives up on a stick that hangs at every read, and keeps the watchdog fed", () => {
    const { rig, disk } = ready(onReads(Array(3).fill("hang")));
    rig.hal.watchdog.arm(1000);
    expect(() => blocksOf(disk, 0, 1)).toThrow("it does not answer");
    expect(rig.now()).toBeLessThan(35_000);
    expectToRead(disk);
  });

  it.each(SHORTFALLS)("names a bad block, where the data end with a %s", (shortfall) => {
    function read(block, into) {
      if (block === 100) throw new Error("unreadable");
      medium.read(block, into);
    }
    const { rig, disk } = ready({ shortfall }, { ...medium, read });
    expect(() => blocksOf(disk, 100, 2)).toThrow("the block is bad (SCSI sense 0x31100)");
    expectToRead(disk);
    expect(rig.device.portResets).toBe(1);
  });

  it("never passes off a short read as a whole one", () => {
    const { disk } = ready(onReads(Array(4).fill("short data")));
    expect(() => blocksOf(disk, 0, 8)).toThrow("does not send the data");
  });

  it.each([
    [3000, true],
    [Infinity, false],
  ])("waits a limited time for a stick that takes %d ms to wake up", (ms, wakes) => {
    let awakeAt = 0;
    const { rig, disk } = ready({ unit: { trouble: () => (now() < awakeAt ? SENSE.becomingReady : undefined) } });
    function now() {
      return awakeAt && rig.now();
    }
    awakeAt = rig.now() + ms;
    if (wakes) expectToRead(disk);
    else expect(() => blocksOf(disk, 0, 1)).toThrow("SCSI sense 0x20401");
    expect(rig.now()).toBeLessThan(12_000);
  });

  it("reads while a poll has left a command half done", () => {
    let busyUntil = 0;
    const { rig, disk } = ready({ isBusy: () => busyUntil > 0 && rig.now() < busyUntil });
    busyUntil = rig.now() + 2000;
    expect(rig.pollFor(1500)).toBe(disk);
    expectToRead(disk);
    expect(rig.device.portResets).toBe(1);
  });

  it.each(["high", "full"])("a %s-speed stick may be pulled at any moment", (speed) => {
    const moments = fc.oneof(
      fc.double({ min: 0, max: 450, noNaN: true }),
      fc.double({ min: 405, max: 440, noNaN: true }),
    );
    fc.assert(
      fc.property(moments, (ms) => {
        const rig = new UsbRig(kit);
        rig.plugStorage(medium, { speed });
        rig.clock.after(ms, () => {
          rig.device = undefined;
        });
        const disk = rig.pollFor(600, Boolean);
        if (disk) expect(() => blocksOf(disk, 0, 4096)).toThrow("it was pulled out");
        expect(rig.now()).toBeLessThan(800);
        expect(rig.poll()).toBeUndefined();
        rig.plugStorage(medium, { speed });
        expectToRead(rig.awaitDisk());
        expect(rig.complaints).toEqual([]);
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  it("under any mix of faults, a read gives the right bytes or a named error", () => {
    const faults = fc.array(fc.option(fc.constantFrom(...Object.keys(PORT_RESETS)), { nil: undefined, freq: 2 }));
    fc.assert(
      fc.property(faults, fc.constantFrom(...SHORTFALLS), fc.constantFrom("high", "full"), (list, shortfall, speed) => {
        const pending = [];
        // No host can tell padding from data without trusting the residue.
        const usable = list.filter((fault) => fault !== "short data" || shortfall !== "padding");
        const { disk } = ready({ fault: () => pending.shift(), shortfall, speed });
        pending.push(...usable);
        for (let block = 0; pending.length > 0; block++) {
          let bytes = "";
          try {
            bytes = blocksOf(disk, block, 2);
          } catch (error) {
            expect(error.message).toMatch(/^its? /);
            continue;
          }
          expect(bytes).toBe(blocksOf(medium, block, 2));
        }
        expectToRead(disk);
      }),
      { seed: 2, numRuns: 40 },
    );
  });
});

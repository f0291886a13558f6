// What users plug in, on both controllers.
import { describe, expect, it } from "vitest";
import {
  configurationDescriptor,
  endpointDescriptor,
  interfaceDescriptor,
} from "../../../../emulator/models/usb/device.js";
import { SENSE } from "../../../../emulator/models/usb/scsi-unit.js";
import { blocksOf, CONTROLLERS, KEYBOARD, MOUSE, numberedDisk, UsbRig } from "./rig.js";

const medium = numberedDisk();
const bulkPair = (size) => [endpointDescriptor(0x81, 2, size), endpointDescriptor(0x02, 2, size)];
const BULK_ONLY = interfaceDescriptor(0, 2, [8, 6, 0x50]);

describe.each(CONTROLLERS)("$name", (kit) => {
  function expectToRead(rig, source = medium, withinMs = 1000) {
    const disk = rig.awaitDisk(withinMs);
    const last = source.blockCount - 9;
    expect(disk).toMatchObject({ blockSize: source.blockSize, blockCount: source.blockCount });
    expect(blocksOf(disk, 0, 1) + blocksOf(disk, last, 9)).toBe(blocksOf(source, 0, 1) + blocksOf(source, last, 9));
    expect(rig.complaints).toEqual([]);
    expect(rig.longestPollMs).toBeLessThan(30);
    return disk;
  }

  describe("a stick", () => {
    it.each([
      ["stalls GET MAX LUN", { maxLun: "stall" }],
      ["claims 256 units", { maxLun: 255 }],
      ["waits for START STOP UNIT", { unit: { isStopped: true } }],
      ["ends missing data with a short packet", { shortfall: "short packet", unit: { isStopped: true } }],
      ["takes commands of 12 bytes", { subclass: 5 }],
      ...[8, 16, 32, 64].map((size) => [
        `has control packets of ${size} bytes`,
        { speed: "full", controlPacket: size },
      ]),
      [
        "also has UAS",
        {
          configuration: configurationDescriptor(
            1,
            BULK_ONLY,
            ...bulkPair(512),
            interfaceDescriptor(0, 1, [8, 6, 0x62], 1),
            endpointDescriptor(0x83, 2, 512),
          ),
        },
      ],
      [
        "claims a configuration of 64 KiB",
        { configuration: configurationDescriptor(1, BULK_ONLY, ...bulkPair(512)).fill(0xff, 2, 4) },
      ],
      [
        "has a configuration larger than the buffer",
        {
          configuration: configurationDescriptor(1, BULK_ONLY, ...bulkPair(512), ...Array(2500).fill([2, 0x44])),
        },
      ],
    ])("%s", (_, options) => {
      const rig = new UsbRig(kit);
      rig.plugStorage(medium, options);
      expectToRead(rig);
      expect(rig.device.portResets).toBe(1);
    });

    it.each([
      ["has sectors of 2 KiB", numberedDisk(100, 2048)],
      ["has sectors of 4 KiB", numberedDisk(100, 4096)],
      ["holds 64 GiB", numberedDisk(2 ** 27)],
      ["holds just under 2 TiB", numberedDisk(2 ** 32 - 1)],
      ["holds 8 TiB", numberedDisk(2 ** 34)],
    ])("%s", (_, source) => {
      const rig = new UsbRig(kit);
      rig.plugStorage(source);
      expectToRead(rig, source);
    });

    it.each([
      ["is not ready", (isEarly) => ({ unit: { trouble: () => (isEarly() ? SENSE.becomingReady : undefined) } })],
      ["has no medium", (isEarly) => ({ unit: { medium: () => (isEarly() ? undefined : medium) } })],
      ["has no size", (isEarly) => ({ unit: { medium: () => (isEarly() ? NO_SIZE : medium) } })],
      ["repeats UNIT ATTENTION", (isEarly) => ({ unit: { trouble: () => (isEarly() ? 0x063f00 : undefined) } })],
      ["holds up its first command", (isBusy) => ({ isBusy })],
    ])("%s for 8 s, and no poll waits for it", (_, optionsOf) => {
      const rig = new UsbRig(kit);
      rig.plugStorage(
        medium,
        optionsOf(() => rig.now() < 8000),
      );
      expectToRead(rig, medium, 8700);
      expect(rig.now()).toBeGreaterThan(8000);
      expect(rig.device.portResets).toBe(1);
    });

    it("never answers GET MAX LUN", () => {
      const rig = new UsbRig(kit);
      rig.plugStorage(medium, { maxLun: "nak" });
      expectToRead(rig, medium, 10_000);
    });

    it("is also a CD-ROM", () => {
      const rig = new UsbRig(kit);
      const cd = numberedDisk(100, 2048);
      rig.plugStorage(undefined, { units: [{ type: 5, medium: () => cd }, { medium: () => medium }] });
      expectToRead(rig);
    });

    it("bounces as it goes in", () => {
      const rig = new UsbRig(kit);
      for (let bounce = 0; bounce < 3; bounce++) {
        rig.device = undefined;
        rig.pollFor(100);
        rig.plugStorage(medium);
        rig.pollFor(100);
      }
      expectToRead(rig);
    });

    it("is exchanged between two polls", () => {
      const rig = new UsbRig(kit);
      const other = numberedDisk(64, 512, 1);
      rig.plugStorage(medium);
      const first = expectToRead(rig);
      rig.plugStorage(other, { speed: "full" });
      expect(() => blocksOf(first, 0, 1)).toThrow("pulled out");
      expect(rig.poll()).toBeUndefined();
      expectToRead(rig, other);
      expect(() => blocksOf(first, 0, 1)).toThrow("pulled out");
    });

    it("stays the same disk while it is in", () => {
      const rig = new UsbRig(kit);
      rig.plugStorage(medium);
      const disk = rig.awaitDisk();
      expect(rig.pollFor(5000, (now) => now !== disk)).toBe(disk);
    });

    it.each([
      [4096, 512],
      [-1, 512],
      [0.5, 512],
      [0, 100],
    ])("is not asked for block %d with %d bytes", (block, length) => {
      const rig = new UsbRig(kit);
      rig.plugStorage(medium);
      expect(() => rig.awaitDisk().read(block, new Uint8Array(length))).toThrow(RangeError);
    });
  });

  describe("a card reader", () => {
    function plugReader(cards) {
      const rig = new UsbRig(kit);
      rig.plugStorage(undefined, { units: cards.map((_, slot) => ({ medium: () => cards[slot] })) });
      return rig;
    }

    it("has a card in its last slot", () => {
      expectToRead(plugReader([undefined, undefined, undefined, medium]));
    });

    it("has an unreadable card beside a good one", () => {
      expectToRead(plugReader([numberedDisk(100, 520), medium]));
    });

    it("says once that it is empty, and takes a card a minute later", () => {
      const cards = [undefined, undefined];
      const rig = plugReader(cards);
      expect(rig.pollFor(60_000)).toBeUndefined();
      expect(rig.lines).toEqual(["The USB card reader has no card."]);
      cards[1] = medium;
      expectToRead(rig);
    });

    it.each(["poll", "read"])("shows an exchanged card as a new disk, when a %s finds out", (finder) => {
      const cards = [medium];
      const rig = plugReader(cards);
      const first = expectToRead(rig);
      cards[0] = numberedDisk(64, 512, 1);
      if (finder === "read") expect(() => blocksOf(first, 0, 1)).toThrow("card was pulled out");
      expect(rig.pollFor(1200, (disk) => disk !== first)).toBeUndefined();
      expectToRead(rig, cards[0]);
      expect(() => blocksOf(first, 0, 1)).toThrow("pulled out");
    });
  });

  describe("what cannot be used is named once, and a stick after it works", () => {
    const storage = (source, options) => (rig) => rig.plugStorage(source, options);
    const device = (facts) => (rig) => rig.plugDevice(facts);
    const having = (...descriptors) =>
      device({ speed: "high", configuration: configurationDescriptor(1, ...descriptors) });
    function shorted(rig) {
      rig.plugStorage(medium);
      rig.device.isShorted = true;
    }
    function deaf(rig) {
      rig.plugStorage(medium);
      rig.device.losses = Infinity;
    }

    it.each([
      ["this is a keyboard, not a disk", device(KEYBOARD)],
      ["this is a mouse, not a disk", device(MOUSE)],
      ["this is a phone or a camera", having(interfaceDescriptor(0, 2, [6, 1, 1]), ...bulkPair(512))],
      ["a device of USB class 255", having(interfaceDescriptor(0, 0, [255, 0, 0]))],
      ["does not speak SCSI over Bulk-Only", having(interfaceDescriptor(0, 2, [8, 4, 0]), ...bulkPair(512))],
      ["descriptors are damaged", having(BULK_ONLY, ...bulkPair(0))],
      ["descriptors are damaged", device({ ...MOUSE, controlPacket: 9 })],
      ["this is a CD drive", storage(medium, { unit: { type: 5 } })],
      ["its sectors have 8192 bytes", storage(numberedDisk(100, 8192))],
      ["an impossible size", storage(numberedDisk(2 ** 60))],
      ["not ready after 30 s", storage(medium, { unit: { trouble: () => SENSE.becomingReady } }), 33_000],
      ["it does not answer", storage(medium, { isBusy: () => true }), 45_000],
      ["garbled or lost", deaf],
      ["too much current", shorted],
    ])("%s", (message, plug, ms = 5000) => {
      const rig = new UsbRig(kit);
      plug(rig);
      expect(rig.pollFor(ms)).toBeUndefined();
      expect(rig.complaints.splice(0)).toEqual([expect.stringContaining(message)]);
      rig.plugStorage(medium);
      expectToRead(rig, medium, 3000);
    });
  });
});

const NO_SIZE = numberedDisk(0, 0);

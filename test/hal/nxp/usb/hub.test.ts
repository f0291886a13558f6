import { describe, expect, it } from "vitest";
import { UsbDevice } from "../../../../emulator/models/usb/device.js";
import { hubDevice } from "../../../../emulator/models/usb/hub.js";
import { storageDevice } from "../../../../emulator/models/usb/storage.js";
import { blocksOf, CONTROLLERS, KEYBOARD, MOUSE, numberedDisk, UsbRig } from "./rig.js";

describe.each(CONTROLLERS)("a hub on the $name", (kit) => {
  const medium = numberedDisk();

  function withHub(speed = "high") {
    const rig = new UsbRig(kit);
    const ports = [];
    const sockets = [0, 1, 2, 3].map((index) => () => ports[index]);
    rig.device = hubDevice(sockets, rig.now, speed);
    const stick = (disk, options) => storageDevice({ units: [{ medium: () => disk }], ...options }, rig.now);
    return { rig, ports, stick };
  }

  it.each([
    ["high", "high"],
    ["high", "full"],
    ["full", "full"],
  ])("at %s speed gives the way to a stick at %s speed", (hubSpeed, speed) => {
    const { rig, ports, stick } = withHub(hubSpeed);
    ports[2] = stick(medium, { speed });
    expect(blocksOf(rig.awaitDisk(3000), 100, 40)).toBe(blocksOf(medium, 100, 40));
    expect(rig.complaints).toEqual([]);
    expect(rig.longestPollMs).toBeLessThan(50);
  });

  it("is searched past a keyboard, a mouse and another hub", () => {
    const { rig, ports, stick } = withHub();
    ports.push(new UsbDevice(KEYBOARD, rig.now), new UsbDevice(MOUSE, rig.now), hubDevice([], rig.now), stick(medium));
    expect(blocksOf(rig.awaitDisk(5000), 0, 1)).toBe(blocksOf(medium, 0, 1));
    expect(rig.complaints).toEqual([]);
  });

  it("is silent while it is empty, says once what is no disk, and finds a stick that comes later", () => {
    const { rig, ports, stick } = withHub();
    expect([rig.pollFor(3000), rig.complaints]).toEqual([undefined, []]);
    ports[0] = hubDevice([], rig.now);
    rig.pollFor(6000);
    expect(rig.complaints).toEqual([expect.stringContaining("a hub behind a hub")]);
    ports[3] = stick(medium);
    expect(blocksOf(rig.awaitDisk(5000), 7, 2)).toBe(blocksOf(medium, 7, 2));
  });

  it("never gives the blocks of one stick for those of another", () => {
    const { rig, ports, stick } = withHub();
    const other = numberedDisk(4096, 512, 99);
    ports[1] = stick(medium);
    const first = rig.awaitDisk(3000);
    ports[1] = stick(other);
    expect(() => blocksOf(first, 0, 1)).toThrow("it was pulled out");
    const second = rig.pollFor(6000, (disk) => disk && disk !== first);
    expect(blocksOf(second, 0, 1)).toBe(blocksOf(other, 0, 1));
  });

  it("brings back a stick that has crashed", () => {
    const { rig, ports, stick } = withHub();
    const faults = ["crash"];
    ports[0] = stick(medium, { fault: (opcode) => (opcode === 0x28 ? faults.shift() : undefined) });
    expect(blocksOf(rig.awaitDisk(3000), 3, 4)).toBe(blocksOf(medium, 3, 4));
  });
});

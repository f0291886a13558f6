import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  configurationDescriptor,
  endpointDescriptor,
  interfaceDescriptor,
} from "../../../../emulator/models/usb/device.js";
import { findStorage, MAX_CONFIGURATION_LENGTH } from "../../../../hal/nxp/usb/descriptors.js";
import { Refusal } from "../../../../hal/refusal.js";

const RUNS = { seed: 5, numRuns: 2000 };
const speeds = fc.constantFrom("low", "full", "high");
const byte = fc.nat(255);
const DISK = [
  interfaceDescriptor(2, 2, [8, 6, 0x50]),
  endpointDescriptor(0x04, 2, 64),
  endpointDescriptor(0x83, 2, 64),
];
const FOUND = {
  configuration: 1,
  number: 2,
  padsCommands: false,
  input: { endpoint: 3, maxPacket: 64 },
  output: { endpoint: 4, maxPacket: 64 },
};

/** It ends with endpoints that a controller can take or with a refusal, after a bounded number of reads. */
function expectSound(bytes, speed) {
  let reads = 0;
  function get(target, key) {
    if (++reads > 10 * MAX_CONFIGURATION_LENGTH) throw new Error("too many reads");
    return target[key];
  }
  let found = null;
  try {
    found = findStorage(new Proxy(bytes, { get }), speed);
  } catch (error) {
    expect(error).toBeInstanceOf(Refusal);
    expect(error.message).not.toContain("undefined");
    return;
  }
  expect(speed).not.toBe("low");
  for (const { endpoint, maxPacket } of [found.input, found.output]) {
    expect(endpoint > 0 && endpoint < 16).toBe(true);
    expect([8, 16, 32, 64, ...(speed === "high" ? [128, 256, 512] : [])]).toContain(maxPacket);
  }
}

describe("findStorage", () => {
  it("survives any bytes, of any length", () => {
    const body = fc.uint8Array({ maxLength: 3000, size: "max" });
    const bytes = fc.oneof(
      fc.uint8Array(),
      body.map((rest) => configurationDescriptor(1, [...rest])),
    );
    fc.assert(fc.property(bytes, speeds, expectSound), { ...RUNS, numRuns: 500 });
    expectSound(configurationDescriptor(1, Array(60_000).fill(2)), "high");
  });

  it("survives a disk's descriptors with bytes changed or cut off", () => {
    const changes = fc.array(fc.tuple(fc.nat(31), byte), { maxLength: 3 });
    const check = (list, length, speed) => {
      const bytes = configurationDescriptor(1, ...DISK);
      for (const [at, value] of list) bytes[at] = value;
      expectSound(bytes.subarray(0, length), speed);
    };
    fc.assert(fc.property(changes, fc.nat(100), speeds, check), RUNS);
  });

  it("finds the disk among other interfaces and unknown descriptors", () => {
    const unknown = fc
      .tuple(fc.integer({ min: 6, max: 255 }), fc.array(byte))
      .map(([type, rest]) => [rest.length + 2, type, ...rest]);
    const other = byte.map((kind) => [...interfaceDescriptor(0, 1, [kind, 0, 0]), ...endpointDescriptor(0x81, 2, 64)]);
    const others = fc.array(fc.oneof(unknown, other));
    const check = (before, within, after) => {
      const bytes = configurationDescriptor(3, ...before, DISK[0], ...within, DISK[1], ...within, DISK[2], ...after);
      expect(findStorage(bytes, "full")).toEqual(FOUND);
    };
    fc.assert(fc.property(others, fc.array(unknown), others, check), { ...RUNS, numRuns: 300 });
  });

  it.each([
    ["an endpoint of the next interface", [DISK[0], DISK[1], interfaceDescriptor(3, 1, [3, 0, 0]), DISK[2]]],
    ["an interrupt endpoint", [DISK[0], DISK[1], endpointDescriptor(0x83, 3, 64)]],
    ["endpoint 0", [DISK[0], DISK[1], endpointDescriptor(0x80, 2, 64)]],
    ["a high-speed packet at full speed", [DISK[0], DISK[1], endpointDescriptor(0x83, 2, 512)]],
    ["what follows a descriptor of no length", [DISK[0], DISK[1], [0, 0], DISK[2]]],
  ])("does not take %s", (_, descriptors) => {
    expect(() => findStorage(configurationDescriptor(1, ...descriptors), "full")).toThrow("damaged");
  });
});

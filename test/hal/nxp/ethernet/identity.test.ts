// What makes one board differ from another on a network: its MAC address and its random numbers.
import { describe, expect, it } from "vitest";
import { Enet } from "../../../../hal/nxp/ethernet/enet.js";
import { gatherEntropy } from "../../../../hal/nxp/ethernet/trng.js";
import { finish } from "../../../../hal/task.js";

it.each([
  ["that of the fuses", [0x0004, 0x9f123456], "00049f123456"],
  ["a local one from the chip's id, if the fuses are blank", [0, 0], "02aabb99ff99"],
  ["the same, if the fuses hold a multicast address", [0x0100, 1], "02aabb99ff99"],
])("the MAC address is %s", (_, fused, mac) => {
  const port = { identify: () => ({ fused, id: [0x11223344, 0xaabbccdd] }) };
  expect(Buffer.from(new Enet({}, port).mac).toString("hex")).toBe(mac);
});

describe("the TRNG", () => {
  const [VALID, ERROR] = [0x400, 0x1000];

  /** `statusOf` gives MCTL's flags for the divider that is set. */
  function gather(statusOf, word) {
    let divider = 0;
    const bus = {
      write32: (_, value) => (divider = (value >> 2) & 3),
      read32: (address) => (address === 0 ? statusOf(divider) : word(address)),
    };
    const seed = new Uint8Array(64);
    finish(gatherEntropy(bus, 0, seed));
    return seed;
  }

  it("is tried with each divider until it passes its tests", () => {
    const seed = gather(
      (divider) => (divider === 2 ? VALID : VALID | ERROR),
      (address) => address,
    );
    expect([seed[3], seed[63]]).toEqual([0x40, 0x7c]);
  });

  it.each([
    ["fails its tests", VALID | ERROR, Math.random],
    ["never has anything", 0, Math.random],
    ["is stuck", VALID, () => 7],
  ])("has no fallback if it %s", (_, status, word) => {
    expect(() => gather(() => status, word)).toThrow("there is no network without it");
  });
});

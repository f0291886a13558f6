// SBL and SFW with the boot ROM as their verifier, on the simulated ROM.
import { describe, expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { parseVersion, signImage } from "../../../tools/image/sign.js";
import { signApplication } from "../../../tools/secure/application.js";
import { signBootloader, signProgram, standInBootloader } from "../../../tools/secure/boot-image.js";
import { boardNamed, diskWith, FAILING, makeImage, PASSING } from "../../support/rig.js";
import { flipped, keysFor, programAt, RomRig, rehashed, romImage } from "./support.js";

const [RT1020, RT1060, RT1170, RT600, LPC] = [
  "evkmimxrt1020",
  "evkmimxrt1060",
  "evkmimxrt1170",
  "evkmimxrt600",
  "lpc55s69",
].map(boardNamed);
const named = (boards) => boards.map((board) => [board.name, board]);

async function device(board, { trust, mode, ...keyOptions } = {}) {
  const keys = await keysFor(board, keyOptions);
  const rig = new RomRig(board, { mode, trust: { ...keys, ...trust } });
  const sbl = signBootloader(board, standInBootloader(board), keys.signer);
  rig.array.load(0, sbl);
  const image = (version, options) => romImage(board, keys.signer, version, { application: PASSING, ...options });
  return { rig, sbl, image, signer: keys.signer };
}

const strangerOn = async (board) => (await keysFor(board, { owner: "stranger", roots: 1 })).signer;

describe.each(named(BOARDS))("a closed %s", (_name, board) => {
  it("boots, updates and reverts", async () => {
    const { rig, image } = await device(board);
    rig.put(1, image("1.0.0"));
    const updated = rig.run({ boots: 2, disk: diskWith(image("1.1.0")) });
    expect(updated.story).toEqual([
      "boot 1.0.0+0 none",
      "staged 1.1.0+0",
      "boot 1.1.0+0 test",
      "confirmed",
      "rejected",
    ]);
    const reverted = rig.run({ boots: 3, disk: diskWith(image("1.2.0", { application: FAILING })) });
    expect(reverted.boots.map(({ version, type }) => `${version} ${type}`)).toEqual([
      "1.1.0+0 none",
      "1.2.0+0 test",
      "1.1.0+0 revert",
    ]);
  });

  it("starts no SBL that is changed, unsigned or another's", async () => {
    const { rig, sbl, image } = await device(board);
    rig.put(1, image("1.0.0"));
    const unsigned = standInBootloader(board);
    const others = signBootloader(board, unsigned, await strangerOn(board));
    for (const [bytes, reason] of [
      [flipped(sbl, unsigned.lastIndexOf(0xe7)), /changed after it was signed/],
      [unsigned, /unsigned/],
      [others, /untrusted root/],
    ]) {
      const copy = rig.fork();
      copy.array.load(0, bytes);
      const { events, lines } = copy.run();
      expect(events.map(({ event }) => event)).toEqual(["console", "rom-refused", "end"]);
      expect(lines[0]).toMatch(reason);
    }
  });
});

describe.each(named([RT1020, RT1060, RT600, LPC]))("the ROM of %s", (_name, board) => {
  it("only logs a bad SBL while the part is open, and says nothing before a hash is burned", async () => {
    const { rig, image } = await device(board, { trust: { isClosed: false } });
    rig.put(1, image("1.0.0")).array.load(0, standInBootloader(board));
    const { lines, boots } = rig.run();
    expect(lines[0]).toMatch(/^\[rom\] SBL starts only because the part is open: unsigned/);
    expect(boots).toHaveLength(1);
    rig.trust = undefined;
    expect(rig.run().lines[0]).toMatch(/^Bootloader Version/);
  });

  it("refuses a revoked root, and takes the next", async () => {
    const first = await device(board, { trust: { revoked: 1 } });
    expect(first.rig.run().lines).toEqual([expect.stringContaining("root 1 is revoked")]);
    const second = await device(board, { trust: { revoked: 1 }, root: 2 });
    expect(second.rig.put(1, second.image("1.0.0")).run().boots).toHaveLength(1);
  });

  it("keeps every untrusted image out, from a disk before any erase and from the idle slot", async () => {
    const { rig, image } = await device(board);
    rig.put(1, image("1.0.0")).run();
    const good = image("1.1.0", { securityCounter: 1 });
    const counterOffset = 0x400 + good.readUInt32LE(12) + 8;
    for (const [bad, reason] of [
      [romImage(board, await strangerOn(board), "1.1.0"), /untrusted signature/],
      [makeImage("1.1.0"), /unsigned/],
      [flipped(good, 0x900), /hash mismatch/],
      [rehashed(flipped(good, 0x900)), /signature/],
      [rehashed(flipped(good, 20, 7)), /signature/],
      [rehashed(flipped(good, counterOffset, 7)), /signature/],
      [rehashed(flipped(good, 0x100)), /signature/],
      [flipped(good, good.length - 20), /signature/],
    ]) {
      const fromDisk = rig.fork().run({ disk: diskWith(bad) });
      expect(fromDisk.reasons).toEqual([expect.stringMatching(reason)]);
      expect(fromDisk.flash.operations).toBe(0);
      const staged = rig.fork().stage(bad).run();
      expect(staged.story).toEqual(["rejected", "boot 1.0.0+0 none"]);
    }
  });

  it("holds to a signed security counter", async () => {
    const { rig, image } = await device(board);
    rig.put(1, image("1.0.0", { securityCounter: 5 })).run();
    expect(rig.stage(image("2.0.0", { securityCounter: 4 })).run().reasons).toEqual([
      expect.stringMatching(/rollback/),
    ]);
  });
});

describe("an open part", () => {
  it("with HAB starts an untrusted application, and says so", async () => {
    const { rig } = await device(RT1060, { trust: { isClosed: false } });
    const { boots, lines } = rig.put(1, romImage(RT1060, await strangerOn(RT1060), "1.0.0")).run();
    expect(boots).toHaveLength(1);
    expect(lines.join("\n")).toMatch(/\[rom\] authentication failed: untrusted root.*\nWarning: .* the part is open/);
  });

  it("with skboot_authenticate does not", async () => {
    const { rig } = await device(RT600, { trust: { isClosed: false } });
    expect(rig.put(1, romImage(RT600, await strangerOn(RT600), "1.0.0")).run().story).toEqual(["no-image"]);
  });
});

it("HAB takes applications only under the keys that signed SBL", async () => {
  const { rig } = await device(RT1060);
  const { signer } = await keysFor(RT1060, { root: 2 });
  const { story, lines } = rig.put(1, romImage(RT1060, signer, "1.0.0")).run();
  expect(story).toEqual(["no-image"]);
  expect(lines.join()).toContain("HAB holds SRK1 until a reset");
});

it("only the RT1170 verifies ECDSA", async () => {
  const { rig, image, signer } = await device(RT1170, { type: "ecdsa-p384" });
  expect(rig.put(1, image("1.0.0")).run().boots).toHaveLength(1);
  const other = new RomRig(RT1060, { trust: rig.trust });
  other.array.load(0, signBootloader(RT1060, standInBootloader(RT1060), signer));
  expect(other.run().lines).toEqual([expect.stringContaining("RSA only")]);
});

describe.each([
  ["HAB", RT1060, 0x1000, 0x2000],
  ["MBI", RT600, 0x400, 0x400],
  ["MBI in swap mode", LPC, 0x400, 0x400],
])("an image as NXP's scripts make it, with %s", (_name, board, headerSize, entry) => {
  const slot = board.flash.base + board.map.slot1;
  const payloadOf = (signer, at = slot + entry) => signProgram(board, programAt(at), signer, at, slot);
  const wrap = (payload, options) => signImage(payload, { version: parseVersion("9.0.0"), headerSize, ...options });
  const entryLine = `Reset_Handler address offset: 0x${(board.map.slot1 + entry).toString(16)}`;

  it("boots, but its version and counter count for nothing", async () => {
    const { rig, signer, image } = await device(board);
    const { story, lines } = rig.put(1, wrap(payloadOf(signer), { securityCounter: 0xffffffff })).run();
    expect(story).toEqual(["boot 0.0.0+0 none"]);
    expect(lines).toContain(entryLine);
    expect(rig.record.securityCounter).toBe(0);
    expect(rig.stage(image("1.0.0")).run().story).toEqual(["boot 1.0.0+0 test", "confirmed"]);
  });

  it("is installed and reverted by SBL, but SFW takes none", async () => {
    const { rig, signer, image } = await device(board);
    const nxp = wrap(payloadOf(signer));
    rig.put(1, image("1.0.0"));
    expect(rig.run({ disk: diskWith(nxp) }).reasons).toEqual([expect.stringMatching(/unsigned header/)]);
    expect(rig.stage(nxp).run({ boots: 2 }).story).toEqual(["boot 0.0.0+0 test", "boot 1.0.0+0 revert"]);
  });

  it("cannot claim a counter to pass a rollback check", async () => {
    const { rig, signer, image } = await device(board);
    rig.put(1, image("1.0.0", { securityCounter: 1 })).run();
    const { reasons } = rig.stage(wrap(payloadOf(signer), { securityCounter: 2 })).run();
    expect(reasons).toEqual([expect.stringMatching(/rollback/)]);
  });

  it("is refused when changed, moved, cut short or given a key context", async () => {
    const { rig, signer } = await device(board);
    const payload = payloadOf(signer);
    for (const [bad, reason] of [
      [wrap(flipped(payload, entry - headerSize + 0x500)), /untrusted signature/],
      [wrap(payloadOf(await strangerOn(board))), /untrusted signature/],
      [wrap(payload, { headerSize: headerSize + 0x200 }), /unsigned header/],
      [wrap(payload, { keyInfo: Uint8Array.of(1) }), /unsigned header/],
      [wrap(payloadOf(signer, slot + entry + 0x8000)), /not linked for slot 1/],
      [wrap(payload.subarray(0, entry - headerSize + 3100)), /cut short/],
    ]) {
      const { story, lines } = rig.fork().put(1, bad).run();
      expect(story).toEqual(["no-image"]);
      expect(lines.find((line) => line.includes("slot 1 is not valid"))).toMatch(reason);
    }
  });

  it("keeps its version once it has a ROM signature too", async () => {
    const { rig, signer } = await device(board);
    const image = signApplication(board, programAt(slot + entry), signer, {
      version: parseVersion("2.0"),
      inPlace: true,
    });
    const { story, lines } = rig.put(1, image).run();
    expect(story).toEqual(["boot 2.0.0+0 none"]);
    expect(lines).toContain(entryLine);
  });
});

it("HAB is not shown configuration data, nor asked about an image away from its address", async () => {
  const { rig, signer, image } = await device(RT1020);
  const payload = signProgram(RT1020, programAt(0x60102000), signer, 0x60102000);
  const wrap = (bytes) => signImage(bytes, { version: parseVersion("2.0.0"), headerSize: 0x1000 });
  const { lines } = rig
    .fork()
    .put(1, wrap(flipped(payload, 15, 6)))
    .run();
  expect(lines.join()).toContain("configuration data");
  expect(lines.join()).not.toContain("[rom]");
  const { reasons } = rig.put(1, image("1.0.0")).stage(wrap(payload)).run();
  expect(reasons).toEqual([expect.stringMatching(/outside slot 1/)]);
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { BOARDS } from "../../../../boards/index.js";
import { FlashArray } from "../../../../hal/mock/flash-array.js";
import { buildArm } from "../../../../tools/build/arm/index.js";
import { signRelease } from "../../../../tools/build/release.js";
import { parseVersion } from "../../../../tools/image/sign.js";
import { decryptImage, encryptImage } from "../../../../tools/secure/xip/application.js";
import { encryptBootloader } from "../../../../tools/secure/xip/bootloader.js";
import { tornCut } from "../../../../tools/sim/cuts.js";
import { armFirmware, CpuRig } from "../../../support/arm-firmware.js";
import { ARM_RUN } from "../../../support/arm-needs.js";
import { scratchFolder } from "../../../support/cli.js";
import { describeWith } from "../../../support/needs.js";
import { boardNamed } from "../../../support/rig.js";
import { keysFor, provision } from "../support.js";
import { EncryptingRig, encryptingChip, engineFor, hasPrince, INSTALLING, loadsContexts, lockKek } from "./support.js";

/** One for each way of reading around the engine and of loading a context. */
const NAMES = process.env.ALL
  ? BOARDS.map(({ name }) => name)
  : ["evkmimxrt1010", "evkbmimxrt1050", "evkmimxrt1064", "evkmimxrt600", "lpc55s69"];
const CUTS = process.env.ALL ? 8 : 2;
const out = scratchFolder();
const SLOW = { timeout: 600_000 };

/** A device that holds 1.0. `probe` writes to its flash. */
async function deviceOf(name, settings) {
  const board = { ...boardNamed(name), drives: [], encryptedXip: true };
  const firmware = await armFirmware(name, { board, bytecode: true });
  const { files, key, keys, mode } = firmware;
  const engine = hasPrince(board) ? undefined : engineFor(board, settings);
  const release = (version) =>
    engine ? encryptImage(board, engine, firmware.sign(version), key) : firmware.sign(version);
  const first = release("1.0");
  const sbl = engine ? encryptBootloader(board, engine, files["sbl.bin"], first) : files["sbl.bin"];
  const array = FlashArray.fromDump(board.flash, sbl);
  const chip = encryptingChip(board);
  const probe = Object.assign(new EncryptingRig(board, { array, mode }), chip).put(1, first);
  const rig = Object.assign(new CpuRig(board, { array, keys, mode }), chip);
  return { board, engine, release, probe, rig, fork: () => Object.assign(rig.fork(), chip) };
}

/** The power fails just before the new image confirms itself. */
function runTrial(rig, boots = 1) {
  let flash;
  return rig.run({
    boots,
    prepare: (mock) => ({ flash } = mock),
    onEvent({ event }) {
      if (event === "boot") flash.powerCut = { operation: flash.operations + 1 };
    },
  });
}

function expectUpdateAndRevert({ rig, probe, release }, installs) {
  const second = release("1.1");
  probe.stage(second);
  const trial = runTrial(rig, 1 + installs);
  expect(trial.story, trial.lines.join("\n")).toEqual(["boot 1.1.0+0 test", "power-cut"]);
  expect(trial.lines).toContain("Current image version: 1.1.0+0");
  expect(probe.holds(trial.boots[0].slot, second)).toBe(true);

  const revert = rig.run({ boots: 1 + installs });
  expect(revert.story).toEqual(["boot 1.0.0+0 revert"]);
  expect(revert.lines).toContain("Current image version: 1.0.0+0");
  expect([...trial.lines, ...revert.lines].filter((line) => line.startsWith(INSTALLING))).toHaveLength(2 * installs);
}

describeWith(ARM_RUN, "encrypted XIP in the CPU emulator", () => {
  it.each(NAMES)("%s runs ciphertext, changes over to a new key, and reverts to the old", SLOW, async (name) => {
    const device = await deviceOf(name);
    const { story, lines } = device.rig.run();
    expect(story, lines.join("\n")).toEqual(["boot 1.0.0+0 none"]);
    expectUpdateAndRevert(device, hasPrince(device.board) || loadsContexts(device.board) ? 0 : 1);
  });

  it("leaves contexts to the ROM where the KEK has a read lock", SLOW, async () => {
    const device = await deviceOf("evkbmimxrt1050");
    expect(lockKek(device.rig).run({ boots: 2 }).story).toEqual(["boot 1.0.0+0 none"]);
    expectUpdateAndRevert(device, 1);
  });

  it("loads a context in ECB mode, and one under a scrambled KEK", SLOW, async () => {
    const ecb = await deviceOf("evkmimxrt1064", { aesMode: "ecb" });
    const scrambled = await deviceOf("evkmimxrt1010", { scramble: { mask: 0x12345678, align: 0x72 } });
    scrambled.rig.fuses.program(0x22, 0x12345678, false);
    scrambled.rig.fuses.program(0x23, 0x472, false);
    for (const { rig } of [ecb, scrambled]) expect(rig.run().lines).toContain("Current image version: 1.0.0+0");
  });

  it("with --rom-verify, has the ROM check a seal before a swap", SLOW, async () => {
    const board = { ...boardNamed("evkmimxrt1020"), drives: [], encryptedXip: true, romVerify: true };
    const [maker, stranger] = [await keysFor(board), await keysFor(board, { owner: "stranger" })];
    const [engine, { signer }] = [engineFor(board), maker];
    const factory = { signer, engine, version: parseVersion("1.0") };
    await buildArm({ board, mode: "swap", keys: [], bytecode: true, signer, factory, out });
    const array = FlashArray.fromDump(board.flash, readFileSync(join(out, "factory.bin")));
    const rig = Object.assign(new CpuRig(board, { array }), encryptingChip(board));
    provision(board, rig, maker);
    const next = signRelease(board, readFileSync(join(out, "sfw.bin")), { ...factory, version: parseVersion("1.1") });
    const forged = encryptImage(board, engine, decryptImage(board, engine, next), undefined, stranger.signer);
    const other = Object.assign(rig.fork(), { fuses: rig.fuses, startCipher: rig.startCipher });
    expect(other.stage(forged).run().reasons).toEqual([expect.stringContaining("sealed with another")]);
    expect(rig.stage(next).run().story).toEqual(["boot 1.1.0+0 test", "confirmed"]);
  });

  describe.each(NAMES.filter((name) => loadsContexts(boardNamed(name))))("%s", (name) => {
    it("does not load a context that takes in SBL", SLOW, async () => {
      const { board, engine, release, probe, rig } = await deviceOf(name);
      const { base } = board.flash;
      const forged = release("1.1");
      forged.set(engine.create(1, { start: base + 0x1000, end: base + board.map.slot1 + 0x8000 }), 0x100);
      probe.stage(forged);
      const { story, lines } = rig.run();
      expect(story).toEqual(["rejected", "boot 1.0.0+0 none"]);
      expect(lines).toContain("Current image version: 1.0.0+0");
    });

    it("survives sampled cuts in an update and in a revert, with its boot header untouched", SLOW, async () => {
      const { board, release, probe, rig, fork } = await deviceOf(name);
      probe.stage(release("1.1"));
      const sbl = Buffer.from(rig.array.dump(0, board.flash.sectorSize));
      for (const whole of [() => runTrial(rig), () => rig.run()]) {
        const starts = Array.from({ length: CUTS }, fork);
        const operations = whole().flash.operations - 1;
        for (const [index, start] of starts.entries()) {
          const operation = Math.max(Math.ceil(((index + 0.5) * operations) / CUTS), 1);
          expect(start.run({ cut: tornCut(operation, index) }).story.at(-1)).toBe("power-cut");
          expect(start.run().lines.join("\n")).toMatch(/Current image version: 1\.[01]\.0/);
          expect(sbl.equals(start.array.dump(0, sbl.length))).toBe(true);
        }
      }
    });
  });
});

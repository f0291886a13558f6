// The ARM firmware calls the ROM's real entry points, in the CPU emulator.
import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { FlashArray } from "../../../hal/mock/flash-array.js";
import { buildArm } from "../../../tools/build/arm/index.js";
import { summaryOf } from "../../../tools/demo/story.js";
import { parseVersion, signImage } from "../../../tools/image/sign.js";
import { signApplication } from "../../../tools/secure/application.js";
import { signProgram } from "../../../tools/secure/boot-image.js";
import { createCpuExecutor } from "../../../tools/sim/cpu-executor.js";
import { runBoots } from "../../../tools/sim/run.js";
import { armFirmware } from "../../support/arm-firmware.js";
import { ARM_RUN } from "../../support/arm-needs.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWith } from "../../support/needs.js";
import { boardNamed, diskWith } from "../../support/rig.js";
import { flipped, keysFor, programAt, RomRig, rehashed } from "./support.js";

const scratch = scratchFolder();
const builds = new Map();

async function build(name) {
  const board = { ...boardNamed(name), romVerify: true };
  const keys = await keysFor(board);
  const { signer } = keys;
  const out = mkdtempSync(join(scratch, "out"));
  const factory = { signer, version: parseVersion("1.0.0") };
  await buildArm({ board, mode: board.defaultMode, keys: [], signer, factory, out });
  const [flash, sfw, sbl] = ["factory.bin", "sfw.bin", "sbl.bin"].map((file) => readFileSync(join(out, file)));
  return {
    ...{ board, signer, sbl },
    sign: (version, by = signer) => signApplication(board, sfw, by, { version: parseVersion(version) }),
    device: (trust) =>
      new RomRig(board, { array: FlashArray.fromDump(board.flash, flash), trust: { ...keys, ...trust } }),
  };
}

function firmware(name) {
  if (!builds.has(name)) builds.set(name, build(name));
  return builds.get(name);
}

class Started extends Error {}

/** Runs up to the jump, with `confirms` until the application has confirmed itself, or with a `disk` until it is staged. */
function run(rig, { confirms = false, disk } = {}) {
  const bench = rig.powerOn();
  if (disk) bench.mock.drive("udisk").plug(disk);
  const events = [];
  try {
    runBoots(bench, createCpuExecutor(bench), 1, (event) => {
      events.push(event);
      if (event.event === (disk ? "staged" : confirms ? "confirmed" : "boot")) throw new Started();
    });
  } catch (error) {
    if (!(error instanceof Started)) throw error;
  }
  return {
    story: events.flatMap((event) => summaryOf(event) ?? []),
    text: events.flatMap(({ text }) => text ?? []).join("\n"),
  };
}

describeWith(ARM_RUN, "ROM verification on the CPU", () => {
  it.each(BOARDS.map(({ name }) => name))(
    "a closed %s drops a forged update and starts its own image",
    async (name) => {
      const { device, sign } = await firmware(name);
      const forged = sign("1.1.0");
      const { story, text } = run(device().stage(flipped(forged, forged.length - 20)));
      expect(story, text).toEqual(["rejected", "boot 1.0.0+0 none"]);
      expect(text).toMatch(/\[rom\] authentication failed: bad signature/);
    },
  );

  it("leaves evkmimxrt1010 the RAM to stage from a U-disk, beside the ROM's", async () => {
    const { device, sign } = await firmware("evkmimxrt1010");
    expect(run(device(), { disk: diskWith(sign("1.1.0")) }).story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
  });

  it.each(["evkmimxrt1010", "evkmimxrt600", "lpc55s69"])("%s runs a signed update to its confirm", async (name) => {
    const { device, sign } = await firmware(name);
    expect(run(device().stage(sign("1.1.0")), { confirms: true }).story).toEqual(["boot 1.1.0+0 test", "confirmed"]);
  });

  it("an open part with HAB warns of the forged image alone", async () => {
    const { device, sign } = await firmware("evkmimxrt1060");
    const rig = device({ isClosed: false });
    // The audit log already has a failure, SBL's own.
    rig.array.load(0x1100, Uint8Array.of(0));
    expect(run(rig.fork()).text).not.toContain("Warning");
    const { story, text } = run(rig.stage(rehashed(flipped(sign("1.1.0"), 0x100))));
    expect(story).toEqual(["boot 1.1.0+0 test"]);
    expect(text.match(/Warning: .* the part is open/g)).toHaveLength(2);
  });

  it.each([
    ["evkmimxrt1060", 0x1000, 0x2000],
    ["evkmimxrt600", 0x400, 0x400],
  ])("%s has NXP's images checked in place, in slot 2", async (name, headerSize, entry) => {
    const { board, device, signer } = await firmware(name);
    const address = board.flash.base + board.map.slot1 + entry;
    const payload = signProgram(board, programAt(address), signer, address);
    const wrap = (bytes) => signImage(bytes, { version: parseVersion("9.0.0"), headerSize });
    expect(run(device().stage(wrap(payload))).story).toEqual(["boot 0.0.0+0 test"]);
    const changed = wrap(flipped(payload, entry - headerSize + 0x500));
    expect(run(device().stage(changed)).story).toEqual(["rejected", "boot 1.0.0+0 none"]);
  });

  it("is left out of a build that has keys", async () => {
    const words = "does not authenticate";
    expect((await firmware("evkmimxrt1060")).sbl.includes(words)).toBe(true);
    const { files } = await armFirmware("evkmimxrt1060");
    expect(files["sbl.bin"].includes(words) || files["sfw.bin"].includes(words)).toBe(false);
  });
});

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { DEMO_APPLICATION } from "../../../tools/build/application.js";
import { buildSimPayload } from "../../../tools/build/sim.js";
import { savePrivateKey } from "../../../tools/image/key-output.js";
import { generateKey } from "../../../tools/image/keys.js";
import { padImage, parseVersion, signImage } from "../../../tools/image/sign.js";
import { xsboot } from "../../support/cli.js";
import { describeWith } from "../../support/needs.js";
import {
  clustersOf,
  diskTools,
  MIB,
  makeBlank,
  makeExt4,
  makeFat,
  makeFragmentedFat,
  makeNtfs,
  makePartitioned,
  setFatEntry,
} from "./disks.js";
import { makeExfat } from "./exfat.js";
import { decoy, scratchPaths } from "./reading.js";

const fresh = scratchPaths();
const key = generateKey("ecdsa-p256");
const keyPath = fresh();
const installed = { data: Buffer.alloc(0) };
const update = { name: "newapp.bin", data: Buffer.alloc(0) };

beforeAll(async () => {
  savePrivateKey(keyPath, key);
  const payload = await buildSimPayload(DEMO_APPLICATION);
  installed.data = signImage(payload, { key, version: parseVersion("1.0") });
  update.data = signImage(payload, { key, version: parseVersion("1.1") });
});

/** Boots a device that has 1.0 twice. */
function simulate(boardName, ...drive) {
  const { map } = BOARDS.find(({ name }) => name === boardName);
  const flash = fresh();
  writeFileSync(flash, Buffer.concat([Buffer.alloc(map.slot1, 0xff), installed.data]));
  const flags = ["--board", boardName, "--flash", flash, "--key", keyPath, ...drive, "--boots", "2"];
  const { status, stdout, stderr } = xsboot(["sim", ...flags, "--json"]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const events = stdout.trim().split("\n").map(JSON.parse);
  return events.filter(({ event }) => event !== "console");
}

function expectUpdate(events) {
  expect(events.slice(0, 4)).toMatchObject([
    { event: "boot", version: "1.0.0+0" },
    { event: "staged", version: "1.1.0+0" },
    { event: "boot", version: "1.1.0+0", type: "test" },
    { event: "confirmed" },
  ]);
}

it("updates from a folder", () => {
  const folder = fresh();
  mkdirSync(folder);
  writeFileSync(join(folder, update.name), update.data);
  expectUpdate(simulate("evkmimxrt1060", "--udisk", folder));
});

describeWith(diskTools(), "xsboot sim with disks made by other tools", () => {
  const efi = () => ({ volume: makeFat(fresh(), [], { bits: 12 }), type: "U" });

  // SBL writes its record at a device's first boot, disk or no disk.
  const endWithNoDisk = {};
  beforeAll(() => {
    Object.assign(endWithNoDisk, simulate("evkmimxrt1060").at(-1));
  });

  function behindEfi() {
    const { path } = makeExfat(fresh(), [{ ...update, fragmented: true }], { sectorSize: 4096 });
    return makePartitioned(fresh(), "gpt", [efi(), { volume: path }], { sectorSize: 4096 });
  }

  function padded() {
    const files = [decoy("._newapp.bin"), { name: "NewApp.bin", data: padImage(update.data, MIB, {}) }];
    return makePartitioned(fresh(), "dos", [{ volume: makeNtfs(fresh()) }, { volume: makeFat(fresh(), files) }]);
  }

  function looping() {
    const path = makeFat(fresh(), [update]);
    const clusters = clustersOf(path, update.name);
    return setFatEntry(path, 16, clusters[4], clusters[1]);
  }

  it.each([
    ["FAT12", "evkmimxrt1010", "--udisk", () => makeFat(fresh(), [update], { bits: 12 })],
    ["a padded file on FAT16 behind NTFS", "evkmimxrt1020", "--sd", padded],
    ["a fragmented file on FAT32", "lpc55s69", "--udisk", () => makeFragmentedFat(fresh(), update, 32)],
    ["exFAT", "evkbmimxrt1050", "--udisk", () => makeExfat(fresh(), [update]).path],
    ["exFAT behind an EFI partition, in 4096-byte sectors", "evkmimxrt600", "--sd", behindEfi],
  ])("updates from %s, and leaves the disk as it was", (_, board, drive, make) => {
    const disk = make();
    const before = readFileSync(disk);
    expectUpdate(simulate(board, drive, disk));
    expect(readFileSync(disk).equals(before)).toBe(true);
  });

  it.each([
    ["NTFS", () => makePartitioned(fresh(), "gpt", [efi(), { volume: makeNtfs(fresh()) }])],
    ["ext4", () => makeExt4(fresh())],
    ["unformatted", () => makeBlank(fresh(), 64 * 1024 * MIB)],
    ["newapp.bin.bin", () => makeFat(fresh(), [{ ...update, name: "newapp.bin.bin" }])],
    ["newapp (1).bin", () => makeExfat(fresh(), [{ ...update, name: "newapp (1).bin" }]).path],
    ["empty", () => makeFat(fresh(), [{ ...update, data: "" }])],
    ["looping", looping],
  ])("says '%s' and runs on, at no cost to the flash", (cause, make) => {
    const boot = [
      { event: "boot", version: "1.0.0+0", type: "none" },
      { event: "rejected", reason: expect.stringContaining(cause) },
    ];
    expect(simulate("evkmimxrt1060", "--udisk", make())).toMatchObject([...boot, ...boot, endWithNoDisk]);
  });
});

// A released SBL stays in the field, and what a release stored is read by every later one. All as ARM code.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { RecordLog } from "../../common/record-log.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { packagePath } from "../../hal/node/files.js";
import { packImage } from "../../tools/image/package.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import { encryptImage } from "../../tools/secure/xip/application.js";
import { encryptBootloader } from "../../tools/secure/xip/bootloader.js";
import { createBench } from "../../tools/sim/bench.js";
import { armFirmware, firmwareKey } from "../support/arm-firmware.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { scratchFolder } from "../support/cli.js";
import { describeWith, tool } from "../support/needs.js";
import { boardNamed, randomBytes } from "../support/rig.js";
import { encryptingChip, engineFor, INSTALLING, kekFor } from "../tools/secure/xip/support.js";
import { checkOut, commandOf, history, RELEASE } from "./release.js";

const diskWith = (data) => memoryDisk(fatImage([{ name: "newapp.bin", data }]));
const update = (device, image) =>
  device.run({ boots: 2, disk: diskWith(image) }).story.filter((line) => line !== "rejected");
const installed = (from, to) => [`boot ${from}+0 none`, `staged ${to}+0`, `boot ${to}+0 test`, "confirmed"];

describeWith([...ARM_RUN, tool("git"), tool("tar"), history()], `devices and images of ${RELEASE}`, () => {
  const scratch = scratchFolder();
  let released;
  beforeAll(() => {
    released = commandOf(checkOut(scratch), scratch);
  });

  it("with encrypted XIP, take today's images, and have images that today's SBL starts", {
    timeout: 400_000,
  }, async () => {
    const board = { ...boardNamed("evkmimxrt1064"), drives: [], encryptedXip: true };
    const today = await armFirmware(board.name, { board, bytecode: true });
    writeFileSync(join(scratch, "kek.txt"), `${Buffer.from(kekFor(board)).toString("hex")}\n`);
    released(
      ...`build -b ${board.name} --target arm --bytecode --no-isp --kek kek.txt -o xip -k`.split(" "),
      today.keyPath,
    );
    const old = (name) => readFileSync(join(scratch, "xip", name));
    const deviceWith = (dump) => Object.assign(today.device(dump), encryptingChip(board));

    const image = encryptImage(board, engineFor(board), today.sign("1.1.0"), today.key);
    const { story, lines } = deviceWith(old("factory.bin")).stage(image).run({ boots: 2 });
    expect([story, lines.some((line) => line.startsWith(INSTALLING))]).toEqual([
      ["boot 1.1.0+0 test", "confirmed"],
      true,
    ]);
    const sbl = encryptBootloader(board, engineFor(board), today.files["sbl.bin"], old("newapp.bin"));
    expect(deviceWith(sbl).run().lines).toContain("Current image version: 1.0.0+0");
  });

  describe.each([
    ["evkmimxrt1060", "remap"],
    ["evkmimxrt1020", "swap"],
    ["lpc55s69", "swap, and bytecode alone"],
  ])("%s, by %s", (board, how) => {
    let today;
    let old;
    beforeAll(async () => {
      const { keyPath } = await firmwareKey();
      released("build", "--board", board, "--target", "arm", "--key", keyPath, "--isp-timeout", "0", "--out", board);
      released(
        ...`sign -k ${keyPath} -v 1.1.0 -H 0x400 --pad-header -S 0x100000`.split(" "),
        `${board}/sfw.bin`,
        `${board}/1.1.bin`,
      );
      old = (name) => readFileSync(join(scratch, board, name));
      today = await armFirmware(board);
    });

    it("installs today's release, and from that the next, as a delta where it takes them", () => {
      const device = today.device(old("factory.bin"));
      const [first, second] = ["1.1.0", "1.2.0"].map((version) => today.sign(version));
      expect(update(device, first)).toEqual(installed("1.0.0", "1.1.0"));
      const next = board === "lpc55s69" ? second : packImage(second, { key: today.key, from: first });
      expect(update(device, next)).toEqual(installed("1.1.0", "1.2.0"));
    });

    it("has images that today's SBL and SFW take", () => {
      expect(update(today.device(), old("1.1.bin"))).toEqual(installed("1.0.0", "1.1.0"));
    });

    if (how === "remap") {
      it("runs today's bytecode on its engine", async () => {
        const bytecode = await armFirmware(board, {
          bytecode: true,
          application: packagePath("tools/init/template/src/app.ts"),
        });
        expect(update(today.device(old("factory.bin")), bytecode.sign("1.1.0"))).toEqual(installed("1.0.0", "1.1.0"));
      });
    } else {
      it("leaves half-done swaps that today's SBL finishes", () => {
        // Every sector differs, and a payload that is never started need not be a program.
        const image = signImage(randomBytes(0xc000, 1), { key: today.key, version: parseVersion("1.1.0") });
        const staged = today.device(old("factory.bin")).stage(image);
        const stepOf = (device) =>
          new RecordLog({ hal: createBench(device.board, device).mock.hal, map: device.board.map }).record.step;
        const cuts = new Map();
        const stop = Symbol("booted");
        const untilBoot = (device, prepare) => {
          let boot;
          const onEvent = (event) => {
            if (event.event !== "boot" && event.event !== "no-image") return;
            boot = event;
            throw stop;
          };
          expect(() => device.run({ prepare, onEvent })).toThrow();
          return boot;
        };
        untilBoot(staged, ({ flash }) => {
          flash.onOperation = () => {
            const cut = flash.operations % 20 === 0 && staged.fork();
            if (cut) cuts.set(stepOf(cut), cut);
          };
        });
        cuts.delete("done");
        expect([...cuts.keys()].sort()).toEqual(["begin", "move", "restore"]);
        const { map } = staged.board;
        for (const device of cuts.values()) {
          device.array.load(0, new Uint8Array(map.sbl.size).fill(0xff));
          device.array.load(0, today.files["sbl.bin"]);
          expect(untilBoot(device)).toMatchObject({ version: "1.1.0+0", type: "test" });
          expect(Buffer.compare(device.array.dump(map.slot1, image.length), image)).toBe(0);
          expect(Buffer.compare(device.array.dump(map.slot2, old("newapp.bin").length), old("newapp.bin"))).toBe(0);
        }
      });
    }
  });
});

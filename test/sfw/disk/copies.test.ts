// More than one newapp.bin, or one under the wrong name.
import { describe, expect, it } from "vitest";
import { memoryDisk } from "../../../hal/mock/drive.js";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { openDisk } from "../../../tools/sim/open-disk.js";
import { describeWith } from "../../support/needs.js";
import { makeImage, PASSING, REMAP_BOARD, Rig } from "../../support/rig.js";
import { diskTools, makeFat, makePartitioned } from "./disks.js";
import { scratchPaths } from "./reading.js";

const fresh = scratchPaths();
const file = (version, name = "newapp.bin") => ({ name, data: makeImage(version) });
const offer = (disk) => new Rig(REMAP_BOARD).put(1, makeImage("1.0", { application: PASSING })).run({ disk });

it("mentions the file that a browser saved beside the old one", () => {
  const disk = memoryDisk(fatImage([file("1.0"), file("1.1", "newapp (1).bin"), file("1.1", "other.bin")]));
  expect(offer(disk).reasons).toEqual([expect.stringMatching(/not newer.*also has "newapp \(1\)\.bin", but only/)]);
});

describeWith(diskTools(), "behind an EFI partition", () => {
  describe.each(["dos", "gpt"])("under %s", (label) => {
    const diskOf = (hidden, shown) => {
      const [efi, data] = [hidden, shown].map((version) => makeFat(fresh(), [file(version)], { bits: 12 }));
      return openDisk(makePartitioned(fresh(), label, [{ volume: efi, type: "U" }, { volume: data }]));
    };

    it.each(["0.9", "1.1"])("the newest is taken, and not the hidden %s", (hidden) => {
      expect(offer(diskOf(hidden, "1.2")).story.at(-1)).toBe("staged 1.2.0+0");
    });

    it("a refusal names each partition", () => {
      expect(offer(diskOf("0.8", "0.9")).reasons).toEqual([
        expect.stringMatching(/^U-disk: partition 2: version 0\.9.*; partition 1: version 0\.8/),
      ]);
    });
  });
});

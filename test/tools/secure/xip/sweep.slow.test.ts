import { afterAll, describe, expect, it } from "vitest";
import { createContext } from "../../../../tools/secure/xip/application.js";
import { sweep } from "../../../sbl/power-cuts/sweep.js";
import { boardNamed } from "../../../support/rig.js";
import { EncryptingRig, encryptedImage, engineFor, loadsContexts, lockKek, NO_BOOT_HEADER } from "./support.js";

const SIZES = [4000, 7500, 1500];
const SHARE = process.env.ALL ? 1 : 0.2;
const SETUPS = [
  ["evkmimxrt1010", "remap"],
  ["evkmimxrt1020", "swap"],
  ["evkbmimxrt1050", "swap"],
  ["evkmimxrt1060", "remap"],
  ["evkmimxrt1064", "remap"],
  ["evkmimxrt1170", "remap"],
];
/** The RT1050's KEK gets a read lock. */
const LEFT_TO_THE_ROM = [
  ["evkbmimxrt1050", "swap"],
  ["evkmimxrt600", "swap"],
];

describe("power cuts on a device with encrypted XIP", () => {
  const totals = { cuts: 0, inWindow: 0 };
  afterAll(() => process.stdout.write(`Encrypted sweep: ${totals.cuts} cuts, ${totals.inWindow} inside the window\n`));

  /** Returns the cuts that left no boot header. No other may lose the device. */
  function sweepEncrypted(board, { mode = board.defaultMode, keyInfo, isLocked, ...options }) {
    const imageOf = (version, more) => encryptedImage(board, version, { ...more, keyInfo });
    const blankRig = EncryptingRig.create(board, { mode, sblSize: 0x1400 });
    if (isLocked) lockKek(blankRig);
    // As secure encrypt --image does.
    if (keyInfo) blankRig.array.load(engineFor(board).places[1].offset, keyInfo);
    const { lost, story, cuts, secondCuts } = sweep(board, { mode, sizes: SIZES, imageOf, blankRig, ...options });
    const inWindow = lost.filter((description) => description.endsWith(NO_BOOT_HEADER));
    expect(lost.filter((description) => !inWindow.includes(description)).slice(0, 5)).toEqual([]);
    expect(story.filter((line) => line.startsWith("boot"))).toEqual(
      [
        "0.0+0 none",
        "0.0+0 none",
        "1.0+0 test",
        "1.0+0 none",
        "2.0+0 test",
        "1.0+0 revert",
        "3.0+0 perm",
        "3.0+0 none",
      ].map((boot) => `boot 1.${boot}`),
    );
    totals.cuts += cuts + secondCuts;
    totals.inWindow += inWindow.length;
    return inWindow;
  }

  it.each(SETUPS)("%s, %s, a new context each release: no cut is fatal", (name, mode) => {
    expect(sweepEncrypted(boardNamed(name), { mode, share: mode === "swap" ? SHARE : 1, recoveryShare: 0.02 })).toEqual(
      [],
    );
  });

  it.each(LEFT_TO_THE_ROM)(
    "%s, %s, a new context each release for the ROM: only a cut in the first sector's rewrite is fatal",
    (name, mode) => {
      const board = boardNamed(name);
      const inWindow = sweepEncrypted(board, { mode, isLocked: loadsContexts(board), share: 0.2, recoveryShare: 0.02 });
      expect(inWindow.length).toBeGreaterThan(0);
      for (const description of inWindow) {
        const [, kind, offset, how] = [...description.matchAll(/\((\w+) at (0x\w+)\) (not begun|torn)/g)].at(-1);
        expect(Number(offset)).toBeLessThan(board.flash.sectorSize);
        expect(`${kind} ${how}`).not.toBe("erase not begun");
      }
    },
  );

  it.each(LEFT_TO_THE_ROM.slice(1))("%s, %s, one context for every release: no cut is fatal", (name, mode) => {
    const board = boardNamed(name);
    const keyInfo = createContext(board, engineFor(board));
    expect(sweepEncrypted(board, { mode, keyInfo, share: 0.2, recoveryShare: 0.02 })).toEqual([]);
  });

  it("PRINCE: no cut is fatal", () => {
    expect(sweepEncrypted(boardNamed("lpc55s69"), { share: 0.2, recoveryShare: 0.005 })).toEqual([]);
  });
});

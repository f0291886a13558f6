import { describe, expect, it } from "vitest";
import { bufferSource } from "../../../hal/byte-source.js";
import { finish } from "../../../hal/task.js";
import { Updater } from "../../../sfw/updater.js";
import { decryptImage } from "../../../tools/image/encrypt.js";
import { generateKey } from "../../../tools/image/keys.js";
import { packImage } from "../../../tools/image/package.js";
import { diskWith, FAILING, KEY, REMAP_BOARD, Rig, SETUPS } from "../../support/rig.js";
import { DEVICE_KEY, encryption, provision, release, WRAPPINGS, wrapped } from "./support.js";

const FIRST = release("1.0");
const SECOND = release("1.1");
const STRANGER = generateKey("ecdsa-p256");
const running = (board = REMAP_BOARD, image = FIRST) => provision(new Rig(board).put(1, image));

/** The reason, once it is sure that the flash was not touched. */
function refusalOf(file, rig = running(), change = (device) => device) {
  const { device, mock } = rig.powerOn();
  try {
    finish(new Updater(change(device)).install(bufferSource(file)));
  } catch (error) {
    expect([error.constructor.name, mock.flash.operations]).toEqual([expect.stringMatching(/Refusal|Mismatch/), 0]);
    return error.message;
  }
  throw new Error("it was staged");
}

describe.each(Object.keys(WRAPPINGS))("a %s", (kind) => {
  it.each(SETUPS)("installs as the very bytes of the image on $name, and is not taken twice", (board) => {
    const rig = running(board);
    const { image, file } = wrapped(kind, "1.1", FIRST);
    const { story, reasons } = rig.run({ boots: 2, disk: diskWith(file) });
    expect(story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "rejected"]);
    expect(reasons).toEqual([expect.stringContaining("is not newer")]);
    const expected = kind === "encrypted image" ? decryptImage(file, DEVICE_KEY) : image;
    expect(rig.holds(rig.mode === "swap" ? 1 : 2, expected)).toBe(true);
  });

  it.each(SETUPS)("is reverted on $name, and then barred", (board) => {
    const { file } = wrapped(kind, "1.1", FIRST, { application: FAILING });
    const { story, reasons } = running(board).run({ boots: 3, disk: diskWith(file) });
    expect(story.slice(2)).toEqual(["boot 1.1.0+0 test", "boot 1.0.0+0 revert", "rejected"]);
    expect(reasons.at(-1)).toContain("already tried");
  });

  it("costs no erase with any one byte changed, or is still the signed image", () => {
    const { image, file } = wrapped(kind, "1.1", FIRST, { size: 900 });
    const rig = running();
    // The first boot writes SBL's record.
    rig.run();
    for (let at = 0; at < file.length; at += 1 + (at % 23)) {
      const damaged = Uint8Array.from(file);
      damaged[at] ^= 1 << (at % 8);
      const copy = rig.fork();
      const { story, flash } = copy.run({ disk: diskWith(damaged) });
      // What names a package's own signature may go, since it need have none.
      if (story.at(-1) === "rejected") expect(flash.operations, `byte ${at}`).toBe(0);
      else expect(copy.holds(2, image), `byte ${at}`).toBe(true);
    }
  });
});

it("applies a delta to whichever slot runs, and to a release that came encrypted", () => {
  const rig = running();
  const second = release("1.1", { encryption });
  rig.run({ boots: 2, disk: diskWith(second) });
  const { file } = wrapped("delta", "1.2", decryptImage(second, DEVICE_KEY));
  expect(file.length).toBeLessThan(1000);
  expect(rig.run({ boots: 2, disk: diskWith(file) }).story).toContain("confirmed");
});

it("applies a delta to a release that was signed again", () => {
  expect(
    running(REMAP_BOARD, release("1.0")).run({ disk: diskWith(packImage(SECOND, { from: FIRST })) }).story,
  ).toContain("staged 1.1.0+0");
});

it("takes AES-256", () => {
  const disk = diskWith(release("1.1", { encryption: { ...encryption, bits: 256 } }));
  expect(running().run({ disk }).story).toContain("staged 1.1.0+0");
});

it.each([
  [/needs version 1.0.5\+0, and this device has 1.0.0\+0/, packImage(SECOND, { from: release("1.0.5") })],
  [
    /needs version 1.0.0\+0, and this device has another build/,
    packImage(SECOND, { from: release("1.0", { size: 9000 }) }),
  ],
  [/another key/, packImage(SECOND, { key: STRANGER })],
  [/another key/, packImage(release("1.1", { key: STRANGER }), { key: KEY })],
  [/wrong device key/, packImage(SECOND, { encryption: { key: STRANGER } })],
  [/wrong device key/, release("1.1", { encryption: { key: STRANGER } })],
  [/too large/, packImage(release("1.1", { size: 0x100000 }))],
  [/truncated/, packImage(SECOND).subarray(0, 3000)],
  [/not bootable, and is no package/, release("1.1", { flags: 0x10 })],
  [/a later xsboot/, packImage(SECOND).fill(2, 132, 133)],
  [/a later xsboot/, packImage(SECOND).fill(15, 137, 138)],
  [/ECIES-P256/, release("1.1", { flags: 4 })],
])("refuses, before any erase: %s", (cause, file) => expect(refusalOf(file)).toMatch(cause));

it("says what the device lacks", () => {
  const secret = packImage(SECOND, { key: KEY, encryption });
  const withHal = (change) => (device) => ({ ...device, hal: { ...device.hal, ...change(device.hal) } });
  expect(refusalOf(secret, new Rig(REMAP_BOARD).put(1, FIRST))).toMatch(/no key.*provision/);
  const cannotDecrypt = withHal(({ crypto }) => ({ crypto: { ...crypto, agreeP256: undefined } }));
  expect(refusalOf(secret, running(), cannotDecrypt)).toMatch("--device-key");
  const [cannotInflate, hasNoRam] = [undefined, { start: () => false }].map((inflater) =>
    withHal(() => ({ inflater })),
  );
  expect(refusalOf(secret, running(), cannotInflate)).toMatch("--no-compress");
  expect(refusalOf(secret, running(), hasNoRam)).toMatch("too little free RAM");
});

it("wants a signature on the package itself where the device is strict", () => {
  const strict = (device) => ({ ...device, target: { isStrict: true } });
  expect(refusalOf(packImage(SECOND), running(), strict)).toMatch("unsigned");
});

it.each([
  ["a package", packImage(SECOND, { key: KEY }), /packed/],
  ["an encrypted image", release("1.1", { encryption }), /still encrypted/],
])("SBL never starts %s that is put in a slot as it is", (_, file, cause) => {
  const { story, reasons } = running().stage(file).run();
  expect([story.at(-1), reasons]).toEqual(["boot 1.0.0+0 none", [expect.stringMatching(cause)]]);
});

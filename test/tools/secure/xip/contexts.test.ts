import { describe, expect, it } from "vitest";
import { parseImage } from "../../../../common/image.js";
import { bufferSource } from "../../../../hal/byte-source.js";
import { parseVersion } from "../../../../tools/image/sign.js";
import { signApplication } from "../../../../tools/secure/application.js";
import { signBootloader, standInBootloader } from "../../../../tools/secure/boot-image.js";
import { littleWords } from "../../../../tools/secure/fields.js";
import { sha256Of } from "../../../../tools/secure/root-of-trust.js";
import { createContext, decryptImage, encryptImage } from "../../../../tools/secure/xip/application.js";
import { encryptBootloader } from "../../../../tools/secure/xip/bootloader.js";
import { boardNamed, makeImage, PASSING, Rig } from "../../../support/rig.js";
import { flipped, keysFor, RomRig } from "../support.js";
import { EncryptingRig, encryptedImage, encryptingChip, engineFor, kekFor } from "./support.js";

describe.each(["evkmimxrt1020", "evkmimxrt1060", "evkmimxrt1170"].map(boardNamed))("SBL on $name", (board) => {
  const release = (version, more) => encryptedImage(board, version, { application: PASSING, ...more });
  const device = () => EncryptingRig.create(board).put(1, release("1.0"));

  it("goes between plain and encrypted images, with no reset and no write to the first sector", () => {
    const rig = device();
    const first = rig.array.dump(0, board.flash.sectorSize);
    for (const image of [makeImage("1.1", { application: PASSING }), release("1.2"), release("1.3")])
      expect(Rig.prototype.run.call(rig.stage(image)).story.at(-1)).toBe("confirmed");
    expect(Buffer.compare(rig.array.dump(0, first.length), first)).toBe(0);
  });

  it("overrides a context that NXP's SFW has put in the boot header", () => {
    const rig = device();
    rig.array.load(engineFor(board).places[1].offset, createContext(board, engineFor(board)));
    expect(rig.run().lines).toContain("Current image version: 1.0.0+0");
  });

  it("turns down an image for another KEK before it changes over, and starts its own again", () => {
    const stranger = release("1.1", { engine: engineFor(board, { key: kekFor(board, 2) }) });
    const rig = device().stage(stranger);
    const { reasons, lines } = rig.run();
    expect([reasons, rig.record.operation]).toEqual([[expect.stringContaining("another KEK")], "none"]);
    expect(lines).toContain("Current image version: 1.0.0+0");
  });
});

describe.each(["evkmimxrt1020", "evkmimxrt600"].map(boardNamed))(
  "with --rom-verify on $name, a seal",
  async (plain) => {
    const board = { ...plain, defaultMode: "swap" };
    const [maker, stranger] = [await keysFor(board), await keysFor(board, { owner: "stranger" })];
    const engine = engineFor(board);
    function release(version, sealer) {
      const options = { version: parseVersion(version), keyInfo: createContext(board, engine) };
      const signed = signApplication(board, Buffer.alloc(8192, 7), maker.signer, options);
      return encryptImage(board, engine, signed, undefined, sealer?.signer);
    }
    const first = release("1.0", maker);
    const sbl = encryptBootloader(board, engine, signBootloader(board, standInBootloader(board), maker.signer), first);
    function offer(image) {
      const rig = Object.assign(new RomRig(board, { trust: maker }), encryptingChip(board));
      rig.array.load(0, sbl);
      return rig.stage(image).run({ boots: 2 });
    }

    it("is signed, and comes off again", () => {
      expect(offer(release("1.1", maker)).story).toContain("boot 1.1.0+0 test");
      expect(parseImage(bufferSource(decryptImage(board, engine, first))).tlvs.map(({ type }) => type)).toEqual([
        0x10, 0xb0,
      ]);
    });

    it("stops changed ciphertext, another's seal, and none, before anything is disturbed", () => {
      const forged = flipped(release("1.1", maker), 0x2000);
      const { signedSize } = parseImage(bufferSource(forged));
      forged.set(sha256Of(littleWords(0x45425358), forged.subarray(4, signedSize)), forged.length - 32);
      for (const [image, cause] of [
        [forged, "sealed with another"],
        [release("1.1", stranger), "sealed with another"],
        [release("1.1"), "unsigned key context"],
      ]) {
        const { reasons, story } = offer(image);
        expect([reasons, story]).toEqual([
          [expect.stringContaining(cause)],
          ["rejected", "boot 1.0.0+0 none", "boot 1.0.0+0 none"],
        ]);
      }
    });
  },
);

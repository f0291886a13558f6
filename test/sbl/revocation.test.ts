import { createHash, createPublicKey } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseImage, TLV_MAGIC } from "../../common/image.js";
import { TLV_REVOKED_KEY } from "../../common/revocation.js";
import { bufferSource } from "../../hal/byte-source.js";
import { generateKey, trustedKeyOf } from "../../tools/image/keys.js";
import { packImage } from "../../tools/image/package.js";
import { encodeArea } from "../../tools/image/sign.js";
import { tornCut } from "../../tools/sim/cuts.js";
import { scratchFolder, xsboot } from "../support/cli.js";
import { boardNamed, diskWith, FAILING, makeImage, PASSING, Rig } from "../support/rig.js";
import { stockKey } from "../tools/secure/support.js";
import { EncryptingRig, encryptedImage } from "../tools/secure/xip/support.js";

const [OLD, NEW, SPARE] = [generateKey("ed25519"), generateKey("ecdsa-p256"), await stockKey("rsa-2048", "maker-0")];
const keys = [OLD, NEW, SPARE].map(trustedKeyOf);
const REVOKED = [expect.stringMatching(/revoked key: /)];
const release = (version, key, more) => makeImage(version, { key, application: PASSING, size: 600, ...more });
/** As a tool would that checks nothing. */
const revoking = (...victims) => ({
  protectedTlvs: victims.map((key) => ({ type: TLV_REVOKED_KEY, value: trustedKeyOf(key).hash })),
});

/** With these TLVs after its own unprotected ones, which anyone can add. */
function withTlvs(image, more, place = "push") {
  const { tlvs, signedSize } = parseImage(bufferSource(image));
  const entries = tlvs.flatMap(({ type, offset, length, isProtected }) =>
    isProtected ? [] : { type, value: image.subarray(offset, offset + length) },
  );
  entries[place](...more);
  return Buffer.concat([image.subarray(0, signedSize), encodeArea(TLV_MAGIC, entries)]);
}

describe.each(["evkmimxrt1020", "evkmimxrt1060", "lpc55s69"].map(boardNamed))("revocation on $name", (board) => {
  const device = () => new Rig(board, { keys }).put(1, release("1.0", OLD));
  /** It has confirmed 1.1, and has not been reset since. */
  function updated(image = release("1.1", NEW, { revokes: [OLD] })) {
    const rig = device().stage(image);
    expect(rig.run().story).toEqual(["boot 1.1.0+0 test", "confirmed"]);
    return rig;
  }

  it("holds from the confirm on, in SBL and in SFW", () => {
    expect(updated().stage(release("2.0", OLD)).run().reasons).toEqual(REVOKED);
    const disk = diskWith(release("2.0", OLD));
    expect(
      device()
        .stage(release("1.1", NEW, { revokes: [OLD] }))
        .run({ disk }).reasons,
    ).toEqual(REVOKED);
  });

  it("outlasts the release that brought it, and adds up", () => {
    const rig = updated();
    rig.stage(release("1.2", SPARE, { revokes: [NEW] })).run();
    expect(rig.stage(release("1.3", SPARE)).run().story).toEqual(["boot 1.3.0+0 test", "confirmed"]);
    for (const key of [OLD, NEW]) {
      expect(rig.fork().stage(release("2.0", key)).run().reasons).toEqual(REVOKED);
      expect(rig.fork().run({ disk: diskWith(release("2.0", key)) }).reasons).toEqual(REVOKED);
    }
  });

  it("does not happen if the trial fails", () => {
    const rig = device().stage(release("1.1", NEW, { revokes: [OLD], application: FAILING }));
    expect(rig.run({ boots: 2 }).story).toEqual(["boot 1.1.0+0 test", "boot 1.0.0+0 revert"]);
    expect(rig.stage(release("1.2", OLD)).run().story).toContain("confirmed");
  });

  it("leaves an image that boots after a cut at any point", () => {
    const start = device().stage(release("1.1", NEW, { revokes: [OLD] }));
    const { operations } = start.fork().run({ boots: 2 }).flash;
    for (let operation = Math.max(operations - 12, 1); operation <= operations; operation++) {
      const rig = start.fork();
      rig.run({ boots: 2, cut: tornCut(operation, operation) });
      const { version } = rig.run({ boots: 2 }).boots[1];
      expect(rig.record.revokedKeys).toBe(version === "1.1.0+0" ? 1 : 0);
    }
  });
});

describe("a release", () => {
  const board = boardNamed("evkmimxrt1060");
  const offer = (image) => new Rig(board, { keys }).put(1, release("1.0", OLD)).stage(image);

  it("cannot revoke its own key, and so not the last", () => {
    expect(() => release("1.1", NEW, { revokes: [createPublicKey(NEW)] })).toThrow("its own key");
    for (const victims of [[NEW], [OLD, NEW, SPARE]])
      expect(offer(release("1.1", NEW, revoking(...victims))).run().reasons).toEqual(REVOKED);
  });

  it("revokes nothing by an unsigned TLV, or by naming a stranger", () => {
    const image = release("1.1", NEW, revoking(generateKey("ed25519")));
    const rig = offer(withTlvs(image, revoking(OLD).protectedTlvs));
    expect([rig.run({ boots: 2 }).story.at(-1), rig.record.revokedKeys]).toEqual(["boot 1.1.0+0 none", 0]);
  });

  it("is not disarmed by a signature that the revoked key adds", () => {
    const [image, forged] = [NEW, OLD].map((key) => release("1.1", key, revoking(OLD)));
    const pair = parseImage(bufferSource(forged)).tlvs.slice(-2);
    const added = pair.map(({ type, offset, length }) => ({ type, value: forged.subarray(offset, offset + length) }));
    const rig = offer(withTlvs(image, added, "unshift"));
    expect([rig.run({ boots: 2 }).story.at(-1), rig.record.revokedKeys]).toEqual(["boot 1.1.0+0 none", 1]);
  });

  it("that runs unconfirmed, since no other can, revokes nothing", () => {
    const rig = offer(makeImage("1.1", { key: NEW, revokes: [OLD] })).damage(1);
    expect([rig.run({ boots: 3 }).boots.length, rig.record.revokedKeys]).toEqual([3, 0]);
  });

  it("also shuts out the key's packages and seals", () => {
    const rig = offer(release("1.1", NEW, { revokes: [OLD] }));
    expect(rig.run({ disk: diskWith(packImage(release("2.0", NEW), { key: OLD })) }).reasons).toEqual(REVOKED);
    const first = encryptedImage(board, "1.0", { key: NEW, revokes: [OLD], application: PASSING });
    const disk = diskWith(encryptedImage(board, "2.0", { key: OLD }));
    expect(EncryptingRig.create(board, { keys }).put(1, first).run({ disk }).reasons).toEqual([
      expect.stringContaining("revoked"),
    ]);
  });

  it("revokes even where NXP's SFW has given the ROM the candidate's key context", () => {
    const rt600 = boardNamed("evkmimxrt600");
    const first = encryptedImage(rt600, "1.0", { key: NEW, revokes: [OLD] });
    const stolen = encryptedImage(rt600, "2.0", { key: OLD });
    const rig = EncryptingRig.create(rt600, { keys }).put(1, first).stage(stolen);
    rig.array.load(0x40, stolen.subarray(0x100, 0x140));
    const { reasons, story } = rig.run();
    expect([reasons, story.at(-1)]).toEqual([REVOKED, "boot 1.0.0+0 none"]);
  });

  it("does not shut out the keys of another SBL that is flashed over its records", () => {
    const rig = offer(release("1.1", NEW, { revokes: [OLD] }));
    rig.run({ boots: 2 });
    rig.keys = [trustedKeyOf(NEW)];
    expect(rig.run().story).toEqual(["boot 1.1.0+0 none"]);
  });
});

const cwd = scratchFolder();
it("sign --revoke names a key by the hash of its public half", () => {
  const spki = createPublicKey(OLD).export({ type: "spki", format: "der" });
  writeFileSync(join(cwd, "old.der"), spki);
  writeFileSync(join(cwd, "new.pem"), NEW.export({ type: "pkcs8", format: "pem" }));
  writeFileSync(join(cwd, "in.bin"), Buffer.alloc(64, 1));
  xsboot("sign -k new.pem --revoke old.der -v 1 -H 0x400 --pad-header -S 1M in.bin out.bin".split(" "), { cwd });
  const tlv = Buffer.concat([Buffer.of(0xb2, 0, 32, 0), createHash("sha256").update(spki).digest()]);
  expect(readFileSync(join(cwd, "out.bin")).indexOf(tlv)).toBe(0x400 + 64 + 4);
});

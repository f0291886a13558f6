// The drivers of the DCP, CAAM and HASHCRYPT on their models, against Node's SHA-256.
import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { flashSource } from "../../../common/flash-io.js";
import { parseImage } from "../../../common/image.js";
import { HashMismatch, verifyHash } from "../../../common/verify.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { nodeKernels } from "../../../hal/node/kernels.js";
import { finish } from "../../../hal/task.js";
import { makeImage, randomBytes } from "../../support/rig.js";
import { LPC55, RT500, RT600, RT1010, RT1020, RT1050, RT1060, RT1064, RT1170, started } from "./rig.js";

const DATA = randomBytes(270_000, 1);
const sha256 = (data) => Uint8Array.from(createHash("sha256").update(data).digest());
const BUFFER = new Uint8Array(4096);

/** `alter` stands between the driver and the chip. */
function open(kit, alter = (bus) => bus, more = {}) {
  const rig = started(kit);
  // Past what the board's other drivers reserve.
  rig.bus.reserve(0x4000, 4);
  const hal = kit.drivers.hashEngine()(alter(rig.bus), { ...rig, ...nodeKernels(), ...more }, kit.board.map);
  const digest = (source, length = source.size, buffer = BUFFER) =>
    finish(hal.hashEngine.digest(source, length, buffer));
  return { ...rig, hal, digest };
}

it.each([RT1010, RT1020, RT1050, RT1060, RT1064, RT1170, RT500, RT600, LPC55])("$name hashes on its engine", (kit) => {
  const { digest, soc } = open(kit);
  expect(digest(bufferSource(DATA), 9000)).toEqual(sha256(DATA.subarray(0, 9000)));
  expect(soc.hashedBytes).toBeGreaterThan(9000);
});

describe.each([RT1060, RT1170, RT600])("the engine of $name", (kit) => {
  const { slot1, slot2, slotSize } = kit.board.map;
  const image = makeImage("1.0");
  const check = (hal, bytes) => finish(verifyHash(hal, bufferSource(bytes), parseImage(bufferSource(bytes)), BUFFER));
  const damaged = image.with(0x500, image[0x500] ^ 1);

  it("takes every length around a block, a buffer and a job, from RAM and from the flash", () => {
    const { digest, hal, array, soc } = open(kit);
    array.load(slot2, DATA);
    soc.window.reset();
    for (const length of [1, 55, 56, 63, 64, 65, 4095, 4096, 4097, 0xffc0, 0xffc1, DATA.length]) {
      const expected = sha256(DATA.subarray(0, length));
      expect(digest(flashSource(hal, slot2, slotSize), length), `${length}`).toEqual(expected);
      expect(digest(bufferSource(DATA), length, new Uint8Array(length % 2 ? 512 : 16384)), `${length}`).toEqual(
        expected,
      );
    }
  });

  it("hashes the slot that is asked for while the remap hides it, and what has just been written", () => {
    const { digest, hal } = open(kit);
    const [first, second] = [DATA.subarray(0, 1024), DATA.subarray(1024, 2048)];
    hal.flash.programPages(slot1, first);
    expect(digest(flashSource(hal, slot2, 1024))).toEqual(sha256(new Uint8Array(1024).fill(0xff)));
    hal.flash.programPages(slot2, second);
    hal.remap.enable(slot1, slot1 + slotSize, slot2 - slot1);
    expect(digest(flashSource(hal, slot1, 1024))).toEqual(sha256(first));
    expect(digest(flashSource(hal, slot2, 1024))).toEqual(sha256(second));
  });

  it("serves one hash at a time, and is free again after its source has thrown", () => {
    const { digest, hal } = open(kit);
    const first = hal.hashEngine.digest(bufferSource(DATA), 9000, BUFFER);
    first.next();
    expect(digest(bufferSource(image))).toBeUndefined();
    expect(finish(first)).toEqual(sha256(DATA.subarray(0, 9000)));
    expect(() => digest({ size: 100, read: () => expect.unreachable("unplugged") })).toThrow("unplugged");
    expect(digest(bufferSource(image))).toEqual(sha256(image));
  });

  it("is given up for software if it gets the known answer wrong", () => {
    const wrong = (bus) => ({ ...bus, writeText: (at, room, text) => bus.writeText(at, room, text.toUpperCase()) });
    const { hal, text, soc } = open(kit, wrong);
    check(hal, image);
    expect(() => check(hal, damaged)).toThrow(HashMismatch);
    expect(text()).toBe(`The ${hal.hashEngine.name} has failed: hashing in software\r\n`);
    expect(soc.hashedBytes).toBeLessThan(256);
  });

  it("is given up if it stops in the middle of an image", () => {
    const { hal, text, soc } = open(kit);
    check(hal, image);
    const { hashedBytes } = soc;
    // The engine's time never comes.
    soc.spend = () => {};
    soc.timer = () => ({ start() {}, stop() {} });
    const lines = [];
    hal.console.writeLine = (line) => lines.push(line);
    check(hal, image);
    expect([lines.length, text(), soc.hashedBytes]).toEqual([1, "", hashedBytes]);
  });

  it("passes no damaged image on the strength of the sound one's digest, if it then does nothing", () => {
    let isDead = false;
    const { hal } = open(kit, (bus) => ({
      ...bus,
      run: (words) => (isDead ? 0 : bus.run(words)),
    }));
    check(hal, image);
    isDead = true;
    expect(() => check(hal, damaged)).toThrow(HashMismatch);
  });

  it("is left alone in the boot after a fault", () => {
    expect(open(kit, undefined, { resets: { followsFault: true } }).hal.hashEngine).toBeUndefined();
  });
});

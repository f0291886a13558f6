import { deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { applyDelta, createDelta } from "fossil-delta";
import { expect, it } from "vitest";
import { parseImage } from "../../../common/image.js";
import { bufferSource, readBytes } from "../../../hal/byte-source.js";
import { portableInflater } from "../../../hal/mock/inflater.js";
import { patched } from "../../../sfw/unwrap/delta.js";
import { decodeManifest, unpacked } from "../../../sfw/unwrap/package.js";
import { inflated, restOf } from "../../../sfw/unwrap/streams.js";
import { packImage, unpackImage } from "../../../tools/image/package.js";
import { randomBytes } from "../../support/rig.js";
import { damagedFile, SEEDED, unlessRefused } from "../../tools/image/support.js";
import { release } from "./support.js";

const BASE = randomBytes(3000, 1);
const tools = () => ({ inflater: portableInflater(), watchdog: { feed() {} } });
const streamOf = (bytes) => restOf(bufferSource(bytes), 0);
const inflating = (bytes, hal = tools()) => inflated(hal, bufferSource(bytes), 0, 12, new Uint8Array(1024));

function drain(stream, length, step = length) {
  const bytes = new Uint8Array(length);
  let done = 0;
  for (let count = 1; count > 0 && done < length; done += count) count = stream(bytes.subarray(done, done + step));
  return bytes.subarray(0, done);
}

const pieces = fc.array(
  fc.oneof(
    fc.uint8Array({ maxLength: 700, size: "max" }),
    fc.tuple(fc.nat(3000), fc.nat(900)).map(([at, length]) => BASE.subarray(at, at + length)),
  ),
);

it("applies what fossil-delta makes, read in pieces of any length", () => {
  const property = fc.property(pieces, fc.integer({ min: 1, max: 5000 }), (parts, step) => {
    const result = new Uint8Array(Buffer.concat(parts));
    const delta = deflateRawSync(createDelta(BASE, result), { windowBits: 12 });
    const stream = patched(inflating(delta), bufferSource(BASE));
    expect(Buffer.compare(drain(stream, result.length, step), result)).toBe(0);
  });
  fc.assert(property, SEEDED);
});

it("agrees with fossil-delta on every damaged delta that both take", () => {
  const result = new Uint8Array(Buffer.concat([BASE.subarray(900, 1500), Buffer.from("new"), BASE.subarray(0, 99)]));
  const property = fc.property(damagedFile([createDelta(BASE, result)]), (delta) => {
    const ours = unlessRefused(() => drain(patched(streamOf(delta), bufferSource(BASE)), result.length));
    let theirs = ours;
    try {
      theirs = applyDelta(BASE, new Uint8Array(delta), { verifyChecksum: false });
    } catch {
      // It also reads the size and the end, which the image's hash stands in for.
    }
    if (ours) expect(ours).toEqual(theirs);
  });
  fc.assert(property, SEEDED);
});

it.each([
  ["9\n0:0:0:", /bad command/],
  ["9\n9;", /bad command/],
  ["9\n9@~~,", /outside the base/],
  ["9\n9@0:", /outside the base/],
  ["9\n0000009:", /too long a number/],
  ["9\n9:abc", /ends early/],
  ["9:", /no size/],
])("refuses the delta %j", (text, cause) => {
  expect(() => drain(patched(streamOf(Buffer.from(text)), bufferSource(BASE)), 9)).toThrow(cause);
});

it("refuses deflate that reaches back further than a device remembers", () => {
  const far = randomBytes(9000, 2);
  const stream = inflating(deflateRawSync(Buffer.concat([far, far])));
  expect(() => drain(stream, 18_000, 1000)).toThrow("does not inflate");
});

it("feeds the watchdog through input that gives nothing", () => {
  const emptyBlocks = Buffer.from("000000ffff".repeat(20_000), "hex");
  let feeds = 0;
  drain(inflating(emptyBlocks, { ...tools(), watchdog: { feed: () => feeds++ } }), 1);
  expect(feeds).toBeGreaterThan(emptyBlocks.length / 2048);
});

const [FIRST, SECOND] = ["1.0", "1.1"].map((version) => release(version));
const viewOf = (file) =>
  unpacked(
    tools(),
    bufferSource(file),
    parseImage(bufferSource(file)),
    decodeManifest(file),
    bufferSource(FIRST),
    new Uint8Array(512),
  );

it("reads a package's image in any order", () => {
  const files = [packImage(SECOND), packImage(SECOND, { from: FIRST })];
  const ranges = fc.array(fc.tuple(fc.nat(SECOND.length), fc.nat(5000)), { maxLength: 6 });
  const property = fc.property(fc.constantFrom(...files), ranges, (file, reads) => {
    const view = viewOf(file);
    for (const [at, length] of reads) {
      const expected = SECOND.subarray(at, at + length);
      expect(Buffer.compare(readBytes(view, at, expected.length), expected)).toBe(0);
    }
  });
  fc.assert(property, SEEDED);
});

it("does not let reads go back and forth without end", () => {
  const view = viewOf(packImage(SECOND));
  expect(() => Array.from({ length: 64 }, () => readBytes(view, 9000, 4))).toThrow("not laid out");
});

it("gives a Refusal or the promised length for a damaged package", () => {
  const property = fc.property(damagedFile([packImage(SECOND), packImage(SECOND, { from: FIRST })]), (file) => {
    const image = unlessRefused(() => unpackImage(file, FIRST));
    if (image) expect(image.length).toBe(decodeManifest(file).imageSize);
  });
  fc.assert(property, SEEDED);
});

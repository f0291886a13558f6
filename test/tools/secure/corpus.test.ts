// Files that NXP's tools made.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Refusal } from "../../../hal/refusal.js";
import { srkHash } from "../../../tools/secure/hab-structures.js";
import { openRomFile } from "../../../tools/secure/rom-files.js";
import { unpackSb } from "../../../tools/secure/sb2/file.js";
import { readSbKekFile } from "../../../tools/secure/xip/kek.js";
import { xsboot } from "../../support/cli.js";
import { CORPUS, corpus, describeWith } from "../../support/needs.js";
import { flipped } from "./support.js";

const pathOf = (name) => join(CORPUS, "rom", name);
const read = (name) => readFileSync(pathOf(name));
const HAB = ["hab/rt1050-rsa.bin", "hab/rt1170-ecc.bin"];
const SB2 = ["sb2/legacy_real_example1.sb", "sb2/legacy_real_example3.sb"];
const SIGNED = [...HAB, "mbi/lpc55s6x-signed.bin", "mbi/lpc55s6x-signed-chain.bin", "mbi/rt5xx-signed.bin", ...SB2];

describeWith([corpus()], "the corpus's", () => {
  const kek = () => readSbKekFile(pathOf("sb2/kek.txt"));
  const anchorOf = (bytes) => ({ hash: Buffer.from(openRomFile(bytes).describe().root_hash, "hex"), revoked: 0 });
  function verify(bytes, anchor) {
    const file = openRomFile(bytes);
    if (!file) throw new Refusal("it is of no known format");
    return file.verify(anchor, kek());
  }

  it.each(SIGNED)("%s verifies, but not with a bit changed, nor under another root", (name) => {
    const bytes = read(name);
    const anchor = anchorOf(bytes);
    expect(verify(bytes, anchor)).toBeUndefined();
    expect(() => verify(bytes, { ...anchor, hash: flipped(anchor.hash, 3) })).toThrow("untrusted root");

    const { signed, ivt } = openRomFile(bytes).describe();
    const ranges = signed?.map(({ address, length }) => [address - ivt.self, length]) ?? [[0, bytes.length]];
    for (const [start, length] of ranges) {
      for (let at = 0; at < length; at += Math.ceil(length / 150)) {
        expect(() => verify(flipped(bytes, start + at, at % 8), anchor), `offset ${start + at}`).toThrow(Refusal);
      }
    }
  });

  it.each(HAB)("%s carries the SRK table that is beside it", (name) => {
    expect(anchorOf(read(name)).hash).toEqual(srkHash(read(name.replace(".bin", ".srk-table.bin"))));
  });

  it.each(SB2)("%s unpacks to commands that erase and load a program", (name) => {
    const commands = unpackSb(read(name), kek(), undefined);
    expect(commands.map((command) => command.name)).toEqual(expect.arrayContaining(["erase", "load"]));
    expect(Math.max(...commands.map(({ bytes }) => bytes.length))).toBeGreaterThan(10_000);
    expect(() => unpackSb(read(name), new Uint8Array(32), undefined)).toThrow("another KEK");
  });

  it.each([HAB[1], SIGNED[3], SB2[0]])("%s is read by verify and dumpinfo", (name) => {
    const more = name.endsWith(".sb") ? ["--kek", pathOf("sb2/kek.txt")] : [];
    const hash = JSON.parse(xsboot(["dumpinfo", "-f", "json", ...more, pathOf(name)]).stdout).root_hash;
    expect(xsboot(["verify", "--root-hash", hash, ...more, pathOf(name)])).toMatchObject({ status: 0, stderr: "" });
    expect(xsboot(["verify", "--root-hash", "1".repeat(64), ...more, pathOf(name)]).status).toBe(1);
  });

  it.each(SIGNED)("%s, damaged anywhere, ends with a result or a named error", (name) => {
    const bytes = read(name);
    const used = bytes.findLastIndex((byte) => byte !== 0 && byte !== 0xff);
    // The certificates are near one end or the other.
    const offset = fc.oneof(
      fc.nat(0x800),
      fc.nat(0x1000).map((back) => Math.max(used - back, 0)),
    );
    const property = fc.property(
      fc.array(fc.tuple(offset, fc.nat(255)), { maxLength: 4 }),
      fc.nat(4 * bytes.length),
      (changes, length) => {
        const copy = Buffer.from(bytes);
        for (const [at, value] of changes) copy[at] = value;
        const file = openRomFile(copy.subarray(0, length));
        for (const use of [() => file?.describe(kek()), () => file?.verify(undefined, kek())]) {
          try {
            use();
          } catch (error) {
            expect(error, error.stack).toBeInstanceOf(Refusal);
          }
        }
      },
    );
    fc.assert(property, { seed: 8, numRuns: 150 });
  });
});

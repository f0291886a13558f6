import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { aes } from "../../../../tools/secure/xip/aes.js";
import { beeRegions, decodeBeeHeader, encodeBeeHeader } from "../../../../tools/secure/xip/bee.js";
import * as otfad from "../../../../tools/secure/xip/otfad.js";
import { princeEncrypt } from "../../../../tools/secure/xip/prince.js";
import { transformRegions } from "../../../../tools/secure/xip/region.js";
import { CORPUS, corpus, describeWith } from "../../../support/needs.js";

const bytes = (hex) => Buffer.from(hex, "hex");
const file = (path) => readFileSync(join(CORPUS, "rom", path));
const padded = (data, unit) => Buffer.concat([data], Math.ceil(data.length / unit) * unit);
const KEK = bytes("0123456789abcdeffedcba9876543210");

describeWith([corpus()], "the files of NXP's tools", () => {
  it("BEE: both region headers and the encrypted program, byte for byte", () => {
    const data = file("bee/plain.bin");
    for (const [index, start] of [0x60001000, 0x60002000].entries()) {
      const theirs = file(`bee/bee_ehdr${index}.bin`);
      // Their tool drew these two at random, so they are all that is taken from its output.
      const { kib, nonce } = decodeBeeHeader(KEK, theirs);
      const header = { kib, nonce, mode: "ctr", spans: [{ start, end: start + 0x1000 }] };
      expect(padded(encodeBeeHeader(KEK, header), 0x200).equals(theirs)).toBe(true);
      transformRegions(beeRegions(KEK, header), "encrypt", 0x60001000, data);
    }
    expect(data.equals(file("bee/encrypted.bin"))).toBe(true);
  });

  // The parameters are those of the YAML file beside each output.
  it.each([
    ["otfad_rt1170_out.bin", "evkmimxrt1170_iled_blinky_cm7_QSPI_FLASH_bootable_nopadding.bin", 0x30001000, 0x30008000],
    [
      "otfad_rt1010_scramble_out.bin",
      "blink_fspi2_xip_cm33_ahab.bin",
      0x04001000,
      0x04020000,
      { mask: 0x78563412, align: 0x72 },
    ],
  ])("OTFAD: %s, byte for byte", (output, input, start, end, scramble) => {
    const flags = otfad.VALID | otfad.DECRYPTS | otfad.READ_ONLY;
    const blob = {
      key: bytes("000102030405060708090a0b0c0d0e0f"),
      counter: bytes("0123456789abcdef"),
      start,
      end,
      flags,
    };
    const table = [blob, otfad.UNUSED_BLOB, otfad.UNUSED_BLOB, otfad.UNUSED_BLOB].map((entry, index) =>
      otfad.encodeKeyBlob(otfad.scrambled(file("otfad/kek_inc.bin"), scramble, index), entry),
    );
    const data = padded(file(`otfad/${input}`), 16);
    transformRegions(otfad.otfadRegions(blob), "encrypt", start, data);
    const ours = padded(Buffer.concat([Buffer.concat(table, 0x1000), data]), 512);
    expect(ours.equals(file(`otfad/${output}`))).toBe(true);
  });
});

describe("the ciphers", () => {
  const words = (hex) => [Number.parseInt(hex.slice(0, 8), 16), Number.parseInt(hex.slice(8), 16)];
  const [ZERO, ONES] = ["0".repeat(16), "f".repeat(16)];

  it.each([
    [ZERO, ZERO, ZERO, "818665aa0d02dfda"],
    [ONES, ZERO, ZERO, "604ae6ca03c20ada"],
    [ZERO, ONES, ZERO, "9fb51935fc3df524"],
    [ZERO, ZERO, ONES, "78a54cbe737bb7ef"],
    ["0123456789abcdef", ZERO, "fedcba9876543210", "ae25ad3ca8fa9ccf"],
  ])("PRINCE gives the paper's answer for %s, k0 %s, k1 %s", (plain, k0, k1, cipher) => {
    expect(princeEncrypt(words(k0), words(k1), words(plain))).toEqual(words(cipher));
  });

  it("BEE's ECB mode is AES under the KEK, inside the region alone", () => {
    const header = { kib: Buffer.alloc(32, 1), nonce: Buffer.alloc(12), mode: "ecb", spans: [{ start: 16, end: 32 }] };
    // FIPS 197, appendix C.1.
    const key = bytes("000102030405060708090a0b0c0d0e0f");
    const block = "00112233445566778899aabbccddeeff";
    const data = bytes(block.repeat(3));
    transformRegions(beeRegions(key, decodeBeeHeader(key, encodeBeeHeader(key, header))), "encrypt", 0, data);
    expect(data.toString("hex")).toBe(`${block}69c4e0d86a7b0430d8cdb78070b4c55a${block}`);
  });

  it("no bytes but a real context unwrap, and none make the decoders throw", () => {
    const decodes = (data) => decodeBeeHeader(KEK, data) ?? otfad.decodeKeyBlob(KEK, data);
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 600, size: "max" }), (data) => decodes(data) === undefined),
      { seed: 1, numRuns: 200 },
    );
  });

  it("a PRDB that claims too many regions is no context", () => {
    const kib = Buffer.alloc(32, 7);
    const header = encodeBeeHeader(KEK, { kib, nonce: Buffer.alloc(12), mode: "ctr", spans: [{ start: 0, end: 16 }] });
    const prdb = aes("decrypt", kib.subarray(16), header.subarray(0x80), kib.subarray(16));
    prdb.writeUInt32LE(0xffffffff, 12);
    header.set(aes("encrypt", kib.subarray(16), prdb, kib.subarray(16)), 0x80);
    expect(decodeBeeHeader(KEK, header)).toBeUndefined();
  });
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseFirmware, readFirmwareFile } from "../../../tools/image/firmware-file.js";
import { encodeIntelHex } from "../../../tools/image/intel-hex.js";
import { CORPUS, corpus, describeWith, runTool, tool } from "../../support/needs.js";
import { inNewFolder, noise, read, SEEDED, unlessRefused } from "./support.js";

const hexOf = (bytes) => Buffer.from(bytes).toString("hex").toUpperCase();
const sumOf = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);
const hexRecord = (...bytes) => `:${hexOf([...bytes, -sumOf(bytes)])}\n`;
const HEX_END = hexRecord(0, 0, 0, 1);

function sRecord(type, address, data = []) {
  const bytes = [5 + data.length, address >>> 24, address >>> 16, address >>> 8, address, ...data];
  return `S${type}${hexOf([...bytes, ~sumOf(bytes)])}\n`;
}

function encodeSRecords({ address, bytes }) {
  let text = "";
  for (let at = 0; at < bytes.length; at += 20) text += sRecord(3, address + at, bytes.subarray(at, at + 20));
  return text + sRecord(7, address);
}

const parse = (text, named = "bin") => parseFirmware(Buffer.from(text), named);
const segments = fc.record({
  address: fc.oneof(fc.integer({ min: 0, max: 0xffff0000 }), fc.integer({ min: 0x6000ffc0, max: 0x60010000 })),
  bytes: fc.uint8Array({ minLength: 1, maxLength: 200, size: "max" }),
});

inNewFolder();

describe.each([
  ["hex", encodeIntelHex],
  ["srec", encodeSRecords],
])("%s", (format, encode) => {
  const sample = { address: 0x60100400, bytes: noise(100) };

  it("reads back any data at any address, whatever the file's name", () => {
    fc.assert(
      fc.property(segments, (segment) => void expect(parse(encode(segment))).toEqual(segment)),
      SEEDED,
    );
  });

  it("never gives other data after a character is changed, or the file is cut", () => {
    fc.assert(
      fc.property(segments, fc.nat(), fc.constantFrom(..."0123456789ABCDEFS:g \n"), (segment, seed, character) => {
        const text = encode(segment);
        const at = seed % text.length;
        // No checksum covers the type of an S-record.
        fc.pre(text[at - 1] !== "S");
        for (const damaged of [text.slice(0, at) + character + text.slice(at + 1), text.slice(0, at)]) {
          expect(unlessRefused(() => parse(damaged, format)) ?? segment).toEqual(segment);
        }
      }),
      { ...SEEDED, numRuns: 1000 },
    );
  });

  it("refuses arbitrary bytes", () => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => unlessRefused(() => parseFirmware(bytes, format)) === undefined),
      SEEDED,
    );
  });

  it.each([
    ["CRLF and Ctrl-Z", (text) => `${text.replaceAll("\n", "\r\n")}\x1a`],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["a byte-order mark", (text) => `\ufeff${text}`],
    ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    ["lower case", (text) => text.toLowerCase()],
    ["blank lines and spaces", (text) => `\n ${text.replaceAll("\n", " \n\n\t")}`],
  ])("reads %s", (_, save) => {
    expect(parse(save(encode(sample)))).toEqual(sample);
  });

  it("refuses records behind a title, instead of taking them for a binary", () => {
    expect(() => parse(`my firmware\n${encode(sample)}`)).toThrow("line 1 is not");
  });

  it("refuses two files run together", () => {
    expect(() => parse(encode(sample) + encode({ ...sample, address: 0x60200000 }))).toThrow("follows the end record");
  });
});

it("sorts records and fills gaps as erased flash", () => {
  expect(parse(sRecord(3, 0x13, [2]) + sRecord(3, 0x10, [1]) + sRecord(7, 0))).toEqual({
    address: 0x10,
    bytes: Uint8Array.of(1, 0xff, 0xff, 2),
  });
});

it.each([
  [sRecord(3, 0, [1, 2]) + sRecord(3, 1, [3]) + sRecord(7, 0), "two records give the data at 0x1"],
  [sRecord(3, 0x20000000, [1]) + sRecord(3, 0x60000000, [1]) + sRecord(7, 0), "0x20000000 and at 0x60000000"],
  [sRecord(3, 0xffffffff, [1, 2]) + sRecord(7, 0), "past the last address"],
  [`${sRecord(3, 0, [1])}S5030002FA\n`, "counts 2 data records, but there are 1"],
  [sRecord(3, 0, [1]), "cut short"],
  [hexRecord(1, 0, 0, 4, 0x60) + HEX_END, "line 1 has the wrong length"],
  [`\n:0100000001FF\n${HEX_END}`, "line 2 has a wrong checksum"],
  [hexRecord(2, 0, 0, 2, 0x10, 0) + hexRecord(2, 0xff, 0xff, 0, 1, 2) + HEX_END, "wraps around"],
  [HEX_END, "no data"],
  ["\x7fELF\x01\x01", "objcopy -O binary"],
  ["", "empty"],
])("names what is wrong with %j", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

it("keeps a binary that has a record among its strings", () => {
  const binary = `\x00\x10\x00\x20\n${HEX_END}`;
  expect(parse(binary)).toEqual({ bytes: new Uint8Array(Buffer.from(binary)) });
});

describeWith([tool("objcopy"), tool("srec_cat")], "files of objcopy and srec_cat", () => {
  const bytes = noise(70_001);

  it.each([0, 0x10400, 0x0810fff3, 0x60100400, 0x80000400])("reads them at address %d", (address) => {
    writeFileSync("in.bin", bytes);
    for (const format of ["ihex", "srec"]) {
      runTool("objcopy", ["-I", "binary", "-O", format, "--change-addresses", `${address}`, "in.bin", format]);
    }
    for (const format of ["intel", "motorola"]) {
      runTool("srec_cat", ["in.bin", "-binary", "-offset", `${address}`, "-o", format, `-${format}`]);
    }
    for (const file of ["ihex", "srec", "intel", "motorola"]) {
      const firmware = readFirmwareFile(file);
      expect([file, firmware.address, Buffer.compare(firmware.bytes, bytes)]).toEqual([file, address, 0]);
    }
  });

  it("writes HEX that srec_cat reads", () => {
    writeFileSync("out.hex", encodeIntelHex({ address: 0x6010fff3, bytes }));
    runTool("srec_cat", ["out.hex", "-intel", "-offset", "-0x6010fff3", "-o", "out.bin", "-binary"]);
    expect(Buffer.compare(read("out.bin"), bytes)).toBe(0);
  });
});

describeWith([corpus(), tool("objcopy")], "an S-record file from NXP", () => {
  it("reads as objcopy reads it", () => {
    const path = join(CORPUS, "rom/hab/rt1050-input.srec");
    runTool("objcopy", ["-I", "srec", "-O", "binary", "--gap-fill", "0xff", path, "out.bin"]);
    expect(readFirmwareFile(path)).toEqual({ address: 0x60002000, bytes: read("out.bin") });
  });
});

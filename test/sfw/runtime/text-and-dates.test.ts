import fc from "fast-check";
import { expect, it } from "vitest";
import { CRCS } from "../../../sfw/runtime/crc.js";
import { parseDate } from "../../../sfw/runtime/date-parse.js";
import * as own from "../../../sfw/runtime/text.js";

const SEEDED = { seed: 16, numRuns: 500 };

it("encodes as Node does, also half a surrogate pair and into too little room", () => {
  const unit = fc.oneof(fc.string({ unit: "binary", maxLength: 1 }), fc.constant("\ud83d"));
  const property = fc.property(fc.string({ unit }), fc.nat(12), (text, room) => {
    expect(new own.TextEncoder().encode(text)).toEqual(new TextEncoder().encode(text));
    const into = (Encoder) => new Encoder().encodeInto(text, new Uint8Array(room));
    expect(into(own.TextEncoder)).toEqual(into(TextEncoder));
  });
  fc.assert(property, SEEDED);
});

it("decodes any bytes, in any pieces, as Node does", () => {
  const byte = fc.constantFrom(
    0x41,
    0x80,
    0x8f,
    0x9f,
    0xa0,
    0xbb,
    0xbf,
    0xc0,
    0xc2,
    0xe0,
    0xed,
    0xef,
    0xf0,
    0xf4,
    0xf5,
  );
  const property = fc.property(fc.array(byte, { maxLength: 150 }), fc.nat(9), (list, split) => {
    const bytes = Uint8Array.from(list);
    const decoder = new own.TextDecoder();
    const text = decoder.decode(bytes.subarray(0, split), { stream: true }) + decoder.decode(bytes.subarray(split));
    expect(text).toBe(new TextDecoder().decode(bytes));
  });
  fc.assert(property, SEEDED);
  expect(new own.TextDecoder().decode(Uint8Array.of(0xef, 0xbb, 0xbf, 0x41))).toBe("A");
  expect(() => new own.TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.of(0x41, 0xc2))).toThrow(/at byte 1/);
});

it("parses the dates that Node writes", () => {
  const property = fc.property(fc.date({ noInvalidDate: true }), (date) => {
    expect(parseDate(date.toISOString(), 3_600_000)).toBe(date.getTime());
    if (date.getUTCFullYear() < 100) return;
    expect(parseDate(date.toUTCString(), 3_600_000)).toBe(date.getTime() - date.getUTCMilliseconds());
  });
  fc.assert(property, SEEDED);
});

it.each([
  ["2021-07", "2021-07-01T00:00Z"],
  ["2021-07-15T10:00", "2021-07-15T09:00Z"],
  ["0050-07-15 10:00:01.25-0230", "0050-07-15T12:30:01.250Z"],
  ["July 15, 2021", "2021-07-14T23:00Z"],
  ["Thu Jul 15 2021 10:00:00 GMT+0200 (CEST)", "2021-07-15T08:00Z"],
  ...["", "2021-13-01", "2021-07-15T25:00", "15 Foo 2021", "2021-07-15T10:00Zed", "7/15/2021"].map((bad) => [
    bad,
    "no",
  ]),
])("parses %j an hour east of Greenwich", (text, iso) => {
  expect(parseDate(text, 3_600_000)).toBe(Date.parse(iso));
});

it("gives the check values of the CRC catalogue", () => {
  const digits = new TextEncoder().encode("123456789");
  const smbus = new CRCS.CRC8(0x07);
  smbus.checksum(digits.subarray(0, 4));
  expect(smbus.checksum(digits.subarray(4))).toBe(0xf4);
  expect(smbus.reset().checksum(digits)).toBe(0xf4);
  expect(new CRCS.CRC16(0x1021, 0xffff, true, true, 0xffff).checksum(digits)).toBe(0x906e);
});

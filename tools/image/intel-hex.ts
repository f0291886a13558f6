// Intel HEX: ":", then in hex a count, a 16-bit offset, a type, data and a checksum.
import { createRequire } from "node:module";
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import { ADDRESS_SPACE, joinSegments, type Segment } from "./segments.js";
import { linesOf } from "./text.js";

// The package's typings describe an ES module, but Node loads its CommonJS build.
const MemoryMap: typeof import("nrf-intel-hex").default = createRequire(import.meta.url)("nrf-intel-hex");

const DATA = 0;
const END = 1;
const SEGMENT_BASE = 2;
const LINEAR_BASE = 4;
/** Of the data, by type. Types 3 and 5 give an entry point, which an image has no use for. */
const FIXED_LENGTHS = [undefined, 0, 2, 4, 2, 4];

/** Not nrf-intel-hex's reader, which refuses the records across a 64 KiB boundary that srec_cat writes. */
export function parseIntelHex(text: string): Segment {
  const segments: Segment[] = [];
  let base = 0;
  let isSegmented = false;
  let hasEnded = false;
  for (const [index, line] of linesOf(text).entries()) {
    if (line === "") continue;
    const bad = (problem: string): Refusal => new Refusal(`line ${index + 1} ${problem}`);
    if (!/^:[0-9a-f]{6}0[0-5][0-9a-f]{2,512}$/i.test(line) || line.length % 2 === 0)
      throw bad("is not an Intel HEX record");
    if (hasEnded) throw bad("follows the end record; join files with srec_cat");
    const record = Buffer.from(line.slice(1), "hex");
    const type = record[3];
    const offset = record.readUInt16BE(1);
    const data = record.subarray(4, -1);
    if (record[0] !== data.length || data.length !== (FIXED_LENGTHS[type] ?? data.length))
      throw bad("has the wrong length");
    if (record.reduce((sum, byte) => sum + byte) % 0x100 !== 0) throw bad("has a wrong checksum");
    if (type === DATA) {
      if (isSegmented && offset + data.length > 0x10000)
        throw bad("wraps around its segment, which tools read differently");
      segments.push({ address: base + offset, bytes: data });
    } else if (type === SEGMENT_BASE || type === LINEAR_BASE) {
      isSegmented = type === SEGMENT_BASE;
      base = data.readUInt16BE() * (isSegmented ? 0x10 : 0x10000);
    }
    hasEnded = type === END;
  }
  if (!hasEnded) throw new Refusal("it is cut short: it has no end record");
  return joinSegments(segments);
}

/** The segments do not overlap. */
export function encodeIntelHex(...segments: Segment[]): string {
  for (const { address, bytes } of segments) {
    if (address + bytes.length >= ADDRESS_SPACE) {
      throw new Refusal(
        `${bytes.length} bytes at ${hex(address)} reach the end of the address space; check the address`,
      );
    }
  }
  return `${new MemoryMap(segments.map(({ address, bytes }) => [address, bytes])).asHexString()}\n`;
}

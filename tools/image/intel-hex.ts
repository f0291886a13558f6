import { createRequire } from "node:module";
import { messageOf, Refusal } from "../../common/refusal.js";
import { joinSegments, type Segment } from "./segments.js";
import { linesOf } from "./text.js";

// The package's typings describe an ES module, but Node loads its CommonJS build.
const MemoryMap: typeof import("nrf-intel-hex").default = createRequire(import.meta.url)("nrf-intel-hex");

/** nrf-intel-hex computes addresses as signed 32-bit numbers. Every board's flash lies below this. */
const ADDRESS_LIMIT = 0x80000000;
const TOO_HIGH = "Intel HEX addresses from 0x80000000 up are not supported; use a binary or S-record file";

export function parseIntelHex(text: string): Segment {
  const records = linesOf(text).filter((line, index) => {
    if (line === "") return false;
    if (!/^:[0-9a-f]{10,520}$/i.test(line) || line.length % 2 === 0) {
      throw new Refusal(`line ${index + 1} is not an Intel HEX record`);
    }
    // The library would take an address record of the wrong length for address 0.
    if (/^:(?!02)......0[24]/.test(line))
      throw new Refusal(`line ${index + 1} is an address record of the wrong length`);
    if (/^:02000004[89a-f]/i.test(line)) throw new Refusal(TOO_HIGH);
    return true;
  });
  if (!/^:00....01/.test(records.at(-1) ?? ""))
    throw new Refusal("it is cut short: it does not end with an end record");
  let blocks: [number, Uint8Array][];
  try {
    blocks = [...MemoryMap.fromHex(records.join("\n"))];
  } catch (error) {
    throw new Refusal(`it is damaged: ${messageOf(error)}`);
  }
  return joinSegments(blocks.map(([address, bytes]) => ({ address, bytes })));
}

/** The segments do not overlap. */
export function encodeIntelHex(...segments: Segment[]): string {
  if (segments.some(({ address, bytes }) => address + bytes.length > ADDRESS_LIMIT)) throw new Refusal(TOO_HIGH);
  return `${new MemoryMap(segments.map(({ address, bytes }) => [address, bytes])).asHexString()}\n`;
}

// Motorola S-records: "S", a type digit, then in hex a count, an address, data and a checksum.
import { Refusal } from "../../hal/refusal.js";
import { joinSegments, type Segment } from "./segments.js";
import { linesOf } from "./text.js";

/** By type: S0 is a title, S1 to S3 are data, S5 and S6 count the data records, S7 to S9 end the file. */
const ADDRESS_LENGTHS = [2, 2, 3, 4, 0, 2, 3, 4, 3, 2];

export function parseSRecords(text: string): Segment {
  const segments: Segment[] = [];
  let lastType = 0;
  for (const [index, line] of linesOf(text).entries()) {
    if (line === "") continue;
    const bad = (problem: string): Refusal => new Refusal(`line ${index + 1} ${problem}`);
    if (!/^S[0-35-9][0-9a-f]{8,512}$/i.test(line) || line.length % 2 === 1) throw bad("is not an S-record");
    if (lastType >= 7) throw bad("follows the end record; join files with srec_cat");
    const type = Number(line[1]);
    const record = Buffer.from(line.slice(2), "hex");
    const addressLength = ADDRESS_LENGTHS[type];
    if (record[0] !== record.length - 1 || record[0] <= addressLength) throw bad("has the wrong length");
    if (record.reduce((sum, byte) => sum + byte) % 0x100 !== 0xff) throw bad("has a wrong checksum");
    const address = record.readUIntBE(1, addressLength);
    if (type >= 1 && type <= 3) segments.push({ address, bytes: record.subarray(1 + addressLength, -1) });
    if ((type === 5 || type === 6) && address !== segments.length) {
      throw bad(`counts ${address} data records, but there are ${segments.length}`);
    }
    lastType = type;
  }
  // srec_cat ends with the count alone when it knows no start address.
  if (lastType < 5) throw new Refusal("it is cut short: it ends with neither a count nor an end record");
  return joinSegments(segments);
}

import assert from "node:assert";
import { decodeCborMap, encodeCborMap } from "../../../sfw/cloud/cbor.js";
import { unlessRefused } from "../support.js";

export const seeds = () => [
  encodeCborMap({ c: "token", f: 0, l: 70_000, i: 300, p: new Uint8Array(40) }),
  Buffer.from("bf616120616bf6616cfb0000000000000000ff", "hex"),
];

export function run(data) {
  for (const value of unlessRefused(() => decodeCborMap(data))?.values() ?? [])
    assert(typeof value === "number" ? Number.isInteger(value) : value.length <= data.length);
}

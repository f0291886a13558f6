import assert from "node:assert";
import { findStorage } from "../../../hal/nxp/usb/descriptors.js";
import { unlessRefused } from "../support.js";

export const seeds = () => [
  Buffer.from("090220000101008032090400000208065000" + "0705810200020007050202000200", "hex"),
];

export function run(data) {
  for (const speed of ["low", "full", "high"]) {
    const found = unlessRefused(() => findStorage(data, speed));
    for (const { endpoint, maxPacket } of found ? [found.input, found.output] : [])
      assert(endpoint > 0 && endpoint < 16 && maxPacket >= 8 && maxPacket <= (speed === "high" ? 512 : 64));
  }
}

// The program lives in the RAM that it tries, so it reads all over each region, and writes where it can undo that.
import { hex } from "../../../hal/binary.js";
import type { RamRegion } from "../../../hal/nxp/chip.js";
import { Sequence } from "../../../hal/nxp/sequence.js";
import { check, checkSame, type Part, pattern } from "../part.js";

const KIB = 1024;

export function ramPart(regions: readonly RamRegion[]): Part {
  return {
    name: "ram",
    run({ bus }) {
      const buffer = bus.reserve(KIB, 4);
      for (const { name, address, size } of regions) {
        // A bank that is missing, or has no power, faults or hangs.
        for (let end = KIB; end <= size; end += KIB) bus.read32(address + end - 4);
        const last = address + size - 4;
        const steps = new Sequence().copy(buffer, last, 1);
        for (const value of [0x55aa33cc, 0xaa55cc33]) steps.write32(last, value).barrier().poll(last, ~0, value, 1);
        check(bus.run(steps.cleanup().copy(last, buffer, 1).build()) === 0, `${name} forgets the word at ${hex(last)}`);
      }
      const [written, found] = [pattern(KIB, 1), new Uint8Array(KIB)];
      bus.writeBlock(buffer, written);
      bus.readBlock(buffer, found);
      checkSame(found, written, "the RAM for DMA");
      return regions.map(({ name, size }) => `${name} ${Math.floor(size / KIB)} KiB`).join(", ");
    },
  };
}

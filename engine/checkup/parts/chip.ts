import { hex } from "../../../hal/binary.js";
import type { Probes } from "../../../hal/nxp/probes.js";
import type { Part } from "../part.js";

const CPUID = 0xe000ed00;
const M7 = 0xc270;

export function chipPart({ revision, romTree }: Probes): Part {
  return {
    name: "chip",
    run({ bus, hal }) {
      const core = bus.read32(CPUID);
      const found = [
        `Cortex-M${(core & 0xfff0) === M7 ? 7 : 33} r${(core >> 20) & 15}p${core & 15}`,
        `silicon ${hex(bus.read32(revision))}`,
      ];
      if (romTree) {
        // Some ROMs begin with their version, and some with the address of a function.
        const tree = romTree(bus);
        const first = bus.read32(tree);
        found.push(`ROM ${hex(first >>> 24 > 0x13 ? first : bus.read32(tree + 4))}`);
      }
      return `${found.join(", ")}, started by ${hal.resets?.cause()} reset`;
    },
  };
}

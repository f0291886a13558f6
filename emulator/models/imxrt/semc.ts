// The external memory controller, as far as bringing up the EVKs' SDRAM goes.
import { type Chip, ModelError, type Peripheral, type RamBank } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";

export const SDRAM: RamBank = { name: "SDRAM", address: 0x80000000, size: 32 * 1024 * 1024, startsOff: true };

const MCR = { SWRST: 0x1, MDIS: 0x2 };
const BR_VALID = 0x1;
const IPCMD_KEY = 0xa55a;
const INTR_IPCMDDONE = 0x1;
/** Precharge all, two refreshes and the mode register: what JEDEC asks before the first access. */
const START_UP = [0xf, 0xc, 0xc, 0xa];

export function semc(chip: Chip, ccm: Ccm): Peripheral {
  let done = 0;
  function command(value: number): void {
    if (value >>> 16 !== IPCMD_KEY) return;
    if (block.get("MCR") & MCR.MDIS) throw new ModelError("SEMC is given a command while it is disabled");
    if ((block.get("BR") & 0xfffff001) >>> 0 !== SDRAM.address + BR_VALID) {
      throw new ModelError("of SEMC, only SDRAM at 0x80000000 on the first chip select is modelled");
    }
    if ((value & 0xffff) === START_UP[done] && ++done === START_UP.length) chip.turnOnRam(SDRAM);
    block.set("INTR", INTR_IPCMDDONE);
  }
  const block = registerBlock<string>(
    "SEMC",
    0x402f0000,
    {
      MCR: { offset: 0x0, reset: 0x10000000 | MCR.MDIS, writable: ~MCR.SWRST },
      BUS_SETTINGS: { offset: 0x4, count: 3 },
      BR: { offset: 0x10, count: 9 },
      INTEN: { offset: 0x38 },
      INTR: { offset: 0x3c, writable: 0, clearedByOne: 0x3f },
      DEVICE_SETTINGS: { offset: 0x40, count: 23 },
      IPCMD: { offset: 0x9c, write: command },
      IPTXDAT: { offset: 0xa0 },
      STS0: { offset: 0xc0, reset: 1, writable: 0 },
    },
    gatedBy(ccm, "SEMC"),
  );
  return block;
}

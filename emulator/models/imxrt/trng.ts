// The true random number generator. Its words come from a seed, so that a run can be repeated.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type BlockOptions, registerBlock } from "../../registers.js";

const MCTL = { RST_DEF: 0x40, ENT_VAL: 0x400, ERR: 0x1000, TSTOP_OK: 0x2000, PRGM: 0x10000 };
const WORDS = 16;
/** The model's own figure for gathering 512 bits. */
const GATHER_MS = 10;

export function trng(chip: Chip, address: number, gate: BlockOptions, random: () => number): Peripheral {
  let readyAt = Infinity;
  const isReady = (): boolean => chip.now() >= readyAt;
  function gather(): void {
    readyAt = chip.now() + GATHER_MS;
    for (let index = 0; index < WORDS; index++) block.set("ENT", random() * 2 ** 32, index);
  }
  const block = registerBlock<string>(
    "TRNG",
    address,
    {
      MCTL: {
        offset: 0x0,
        reset: MCTL.PRGM,
        writable: ~(MCTL.RST_DEF | MCTL.ENT_VAL | MCTL.ERR | MCTL.TSTOP_OK),
        read: (stored) => stored | (stored & MCTL.PRGM ? MCTL.TSTOP_OK : isReady() ? MCTL.ENT_VAL | MCTL.TSTOP_OK : 0),
        write(value, previous) {
          if (value & MCTL.PRGM) readyAt = Infinity;
          else if (previous & MCTL.PRGM) gather();
        },
      },
      LIMITS: {
        offset: 0x4,
        count: 14,
        write() {
          if (!(block.get("MCTL") & MCTL.PRGM)) throw new ModelError("the TRNG's limits are set while it runs");
        },
      },
      STATUS: { offset: 0x3c, writable: 0 },
      ENT: {
        offset: 0x40,
        count: WORDS,
        writable: 0,
        read(stored, index) {
          if (!isReady()) return 0;
          if (index === WORDS - 1) gather();
          return stored;
        },
      },
      SEC_CFG: { offset: 0xa0 },
      INT_CTRL: { offset: 0xa4 },
    },
    gate,
  );
  return block;
}

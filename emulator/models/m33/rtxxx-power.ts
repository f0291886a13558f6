// Power for the RAM inside the peripherals of the RT500 and RT600. It starts off, and changes when the PMC is told.
import { type AddOn, type Chip, ModelError } from "../../chip-model.js";
import { BitBank, m33Block } from "./gates.js";

const SYSCTL0_BASE = 0x40002000;
const PMC_BASE = 0x40135000;
const PMC_STATUS_ACTIVEFSM_MASK = 0x1;
const PMC_CTRL_APPLYCFG_MASK = 0x1;
const ALL_OFF = 0xffffffff;
const APPLY_MS = 0.02;

/** PDRUNCFG1 as it was last applied. */
const applied = new WeakMap<Chip, number>();

export function isMemoryPowered(chip: Chip, bits: number): boolean {
  return ((applied.get(chip) ?? ALL_OFF) & bits) === 0;
}

export const withMemoryPower: AddOn = (model, { board }) => {
  if (board.name !== "evkmimxrt500" && board.name !== "evkmimxrt600") return model;
  return {
    ...model,
    start(chip, cause) {
      const hardware = model.start(chip, cause);
      applied.delete(chip);
      let busyUntil = 0;
      // Each is a block of its own, since the rows of PDRUNCFG0 lie between them.
      const rows = Object.entries(new BitBank([ALL_OFF]).registers("PDRUNCFG1", 0x614, 0x624, 0x634)).map(
        ([name, row]) => m33Block("SYSCTL0", SYSCTL0_BASE + row.offset, { [name]: { ...row, offset: 0 } }),
      );
      const pmc = m33Block("PMC", PMC_BASE, {
        STATUS: { offset: 0x4, read: () => (chip.now() < busyUntil ? PMC_STATUS_ACTIVEFSM_MASK : 0) },
        CTRL: {
          offset: 0xc,
          writable: ~PMC_CTRL_APPLYCFG_MASK,
          write(value) {
            if (!(value & PMC_CTRL_APPLYCFG_MASK)) return;
            if (chip.now() < busyUntil) throw new ModelError("the PMC is given a change while it applies another");
            busyUntil = chip.now() + APPLY_MS;
            applied.set(chip, rows[0].read(0, 4));
          },
        },
      });
      return { ...hardware, peripherals: [...rows, pmc, ...hardware.peripherals] };
    },
  };
};

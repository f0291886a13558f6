// The RTC, for the eight words that it keeps through a reset. Its counters are not modelled.
import { type Chip, type Gate, ModelError, type Peripheral } from "../../chip-model.js";
import type { Kept } from "../../kept.js";
import { m33Block } from "./gates.js";

const CTRL_SWRESET = 0x1;

export function rtc(chip: Chip, address: number, { clocks, index, mask }: Gate, kept: Kept): Peripheral {
  // It is stored inverted, since power-on sets SWRESET.
  const control = kept.words("CTRL", 0x0, 1);
  const words = kept.words("GPREG", 0x40, 8, { chip, index: 5 });
  const readControl = (): number => (control.read?.(0, 0) ?? 0) ^ CTRL_SWRESET;
  return m33Block(
    "RTC",
    address,
    {
      CTRL: {
        offset: 0x0,
        read: readControl,
        write(value) {
          control.write?.((value ^ CTRL_SWRESET) >>> 0, 0, 0);
          for (let word = 0; value & CTRL_SWRESET && word < 8; word++) words.write?.(0, 0, word);
        },
      },
      GPREG: {
        ...words,
        write(value, previous, word) {
          if (!(readControl() & CTRL_SWRESET)) words.write?.(value, previous, word);
        },
      },
    },
    () => {
      if (!clocks.has(index, mask)) throw new ModelError("RTC is accessed while its clock is gated off");
    },
  );
}

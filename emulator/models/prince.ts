// The LPC55S69's PRINCE, as far as a program sees it once the boot ROM has loaded its regions.
import type { AddOn } from "../chip-model.js";
import { m33Block } from "./m33/gates.js";

const PRINCE_BASE = 0x40035000;
const PRINCE_ENC_ENABLE_EN_MASK = 0x1;

export const withPrince: AddOn = (model, { board, mock }) => {
  if (board.name !== "lpc55s69") return model;
  return {
    ...model,
    start(chip, cause) {
      const hardware = model.start(chip, cause);
      chip.encryptsWrites = mock.cipher !== undefined;
      const prince = m33Block("PRINCE", PRINCE_BASE, {
        ENC_ENABLE: {
          offset: 0x0,
          reset: Number(chip.encryptsWrites),
          writable: PRINCE_ENC_ENABLE_EN_MASK,
          write(value) {
            chip.encryptsWrites = (value & PRINCE_ENC_ENABLE_EN_MASK) !== 0;
          },
        },
      });
      return { ...hardware, peripherals: [...hardware.peripherals, prince] };
    },
  };
};

import type { AddOn } from "../../chip-model.js";
import type { CardTraits } from "./card.js";
import { IMXRT_SLOTS } from "./imxrt-slots.js";
import { M33_SLOTS } from "./m33-slots.js";
import { Socket } from "./socket.js";

const SLOTS = { ...IMXRT_SLOTS, ...M33_SLOTS };

/** The board's controller and slot. The simulator's medium is a card with these traits. */
export function withSdSlot(traits: CardTraits = {}): AddOn {
  return (model, { board, mock }) => {
    const drive = mock.drives.find(({ kind }) => kind === "sd");
    if (!drive || !Object.hasOwn(SLOTS, board.name)) return model;
    return {
      ...model,
      start(chip, cause) {
        const hardware = model.start(chip, cause);
        const slot = SLOTS[board.name](chip, new Socket(chip, drive, traits), hardware);
        // First, since some of the registers lie within other blocks.
        return { ...hardware, peripherals: [...slot, ...hardware.peripherals] };
      },
    };
  };
}

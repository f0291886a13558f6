import type { Attach } from "../../hal/nxp/board-support.js";
import { CLOCK_PAD, GPIO_MODE, OUTPUT_PAD, PULLED_UP, rt10xxSlot } from "../../hal/nxp/sd/rt10xx-slot.js";

const GPIO3 = 0x401c0000;

export const attach: Attach = rt10xxSlot({
  controlOffset: 0x174,
  pads: [
    [0x401f813c, 0, PULLED_UP], // GPIO_SD_B0_00: DATA2, then DATA3 and CMD
    [0x401f8140, 0, PULLED_UP],
    [0x401f8144, 0, PULLED_UP],
    [0x401f8148, 0, CLOCK_PAD],
    [0x401f814c, 0, PULLED_UP], // DATA0 and DATA1
    [0x401f8150, 0, PULLED_UP],
    [0x401f8118, 0, OUTPUT_PAD], // GPIO_AD_B1_07: VSELECT
    [0x401f8154, GPIO_MODE, PULLED_UP], // GPIO_SD_B0_06: detect
    [0x401f8168, GPIO_MODE, OUTPUT_PAD], // GPIO_SD_B1_04: power
  ],
  detect: { port: GPIO3, bit: 19 },
  power: { port: GPIO3, bit: 24 },
});

import type { Attach } from "../../hal/nxp/board-support.js";
import { openGate } from "../../hal/nxp/imxrt/rt1170.js";
import { imxrtSlot } from "../../hal/nxp/sd/imxrt-slot.js";

const USDHC1_ROOT = 0x40cc0000 + 58 * 0x80;
const FROM_CRYSTAL = 1 << 8;
const GPIO_GATE = 51;
const USDHC1_GATE = 117;

const INPUT_ON = 0x10;
const GPIO_MODE = 10;
// The two banks of pads have different fields.
const SD_PULLED_UP = 0x04;
const SD_NO_PULL = 0x0c;
const AD_PULLED_UP = 0x0e;
const AD_NO_PULL = 0x02;

export const attach: Attach = imxrtSlot({
  base: 0x40418000,
  startClocks(steps) {
    steps.write32(USDHC1_ROOT, FROM_CRYSTAL);
    openGate(steps, GPIO_GATE);
    openGate(steps, USDHC1_GATE);
    return 24e6;
  },
  controlOffset: 0x244,
  pads: [
    [0x400e819c, INPUT_ON, SD_PULLED_UP], // GPIO_SD_B1_00: CMD
    [0x400e81a0, INPUT_ON, SD_NO_PULL], // CLK
    [0x400e81a4, INPUT_ON, SD_PULLED_UP], // DATA0 to DATA3
    [0x400e81a8, INPUT_ON, SD_PULLED_UP],
    [0x400e81ac, INPUT_ON, SD_PULLED_UP],
    [0x400e81b0, INPUT_ON, SD_PULLED_UP],
    [0x400e8194, 4, AD_NO_PULL], // GPIO_AD_34: VSELECT
    [0x400e818c, GPIO_MODE, AD_PULLED_UP], // GPIO_AD_32: detect, as GPIO9
    [0x400e8198, GPIO_MODE, AD_NO_PULL], // GPIO_AD_35: power, as GPIO10
  ],
  detect: { port: 0x40c64000, bit: 31 },
  power: { port: 0x40c68000, bit: 2, isActiveLow: true },
});

import type { OpenBoard } from "../../hal/nxp/board-support.js";
import { CLKCTL0, CLKCTL1, openRtxxx } from "../../hal/nxp/m33/rtxxx.js";
import { evkmimxrt600 } from "./board.js";

const FFROCTL0 = CLKCTL0 + 0x100;
const CT32BIT0FCLKSEL = CLKCTL1 + 0x720;
const TRIM_RANGE = 0xc0000;

export const ROM_TREE = 0x1303f000;

export const openBoard: OpenBoard = (bus) => {
  // The FRO stays as it is trimmed.
  const froHz = bus.read32(FFROCTL0) & TRIM_RANGE ? 60e6 : 48e6;
  return openRtxxx(bus, {
    geometry: evkmimxrt600.flash,
    rom: { tree: ROM_TREE, instance: 0 },
    flashReset: { port: 2, pin: 12 },
    froHz,
    flashDivider: 1,
    usartSource: 1,
    usartHz: froHz,
    timerSelect: CT32BIT0FCLKSEL,
    timerSource: 2,
  });
};

import type { OpenBoard } from "../../hal/nxp/board-support.js";
import { CLKCTL0, CLKCTL1, openRtxxx } from "../../hal/nxp/m33/rtxxx.js";
import { evkmimxrt500 } from "./board.js";

const FROCLKSTATUS = CLKCTL0 + 0x10c;
const FRODIVOEN = CLKCTL0 + 0x110;
const CT32BIT0FCLKSEL = CLKCTL1 + 0x7a0;
const CLOCK_OK = 1;
const ALL_OUTPUTS = 0x1f;

export const ROM_TREE = 0x1302f000;

export const openBoard: OpenBoard = (bus) =>
  openRtxxx(bus, {
    geometry: evkmimxrt500.flash,
    rom: { tree: ROM_TREE, instance: 1 },
    flashReset: { port: 4, pin: 5 },
    froHz: 192e6,
    startFro: (steps) => steps.poll(FROCLKSTATUS, CLOCK_OK, CLOCK_OK).write32(FRODIVOEN, ALL_OUTPUTS),
    flashDivider: 2,
    usartSource: 0,
    usartHz: 48e6,
    timerSelect: CT32BIT0FCLKSEL,
    timerSource: 1,
  });

import type { OpenBoard } from "../../hal/nxp/board-support.js";
import { openLpc55 } from "../../hal/nxp/m33/lpc55.js";
import { lpc55s69 } from "./board.js";

export const openBoard: OpenBoard = (bus) => openLpc55(bus, lpc55s69.flash);

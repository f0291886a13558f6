import type { OpenBoard } from "../../hal/nxp/board-support.js";
import { rt106x } from "../../hal/nxp/imxrt/rt106x.js";
import { openImxrt } from "../../hal/nxp/imxrt/support.js";
import { evkmimxrt1060 } from "./board.js";

export const openBoard: OpenBoard = (bus, flash = evkmimxrt1060.flash) => openImxrt(bus, rt106x(flash, 1));

import { boardOf } from "../../../boards/board.js";
import rt1060Evk from "../../../boards/evkmimxrt1060.js";
import { describe } from "../../../hal/nxp/chips/imx6ul.js";

/** Its drivers set no pad, so any will do. */
export const mcimx6ulEvk = boardOf({ ...rt1060Evk, name: "mcimx6ul-evk", flash: { kind: "internal" } }, describe());

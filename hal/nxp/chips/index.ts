import type { ChipFile } from "../chip.js";
import * as lpc55s69 from "./lpc55s69.js";
import * as rt500 from "./rt500.js";
import * as rt600 from "./rt600.js";
import * as rt1010 from "./rt1010.js";
import * as rt1020 from "./rt1020.js";
import * as rt1050 from "./rt1050.js";
import * as rt1060 from "./rt1060.js";
import * as rt1064 from "./rt1064.js";
import * as rt1170 from "./rt1170.js";

export type ChipName = `rt${1010 | 1020 | 1050 | 1060 | 1064 | 1170 | 500 | 600}` | "lpc55s69";

export const CHIPS: Readonly<Record<ChipName, ChipFile>> = {
  rt1010,
  rt1020,
  rt1050,
  rt1060,
  rt1064,
  rt1170,
  rt500,
  rt600,
  lpc55s69,
};

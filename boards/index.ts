import type { Board } from "./board.js";
import { evkbmimxrt1050 } from "./evkbmimxrt1050/board.js";
import { evkmimxrt500 } from "./evkmimxrt500/board.js";
import { evkmimxrt600 } from "./evkmimxrt600/board.js";
import { evkmimxrt1010 } from "./evkmimxrt1010/board.js";
import { evkmimxrt1020 } from "./evkmimxrt1020/board.js";
import { evkmimxrt1060 } from "./evkmimxrt1060/board.js";
import { evkmimxrt1064 } from "./evkmimxrt1064/board.js";
import { evkmimxrt1170 } from "./evkmimxrt1170/board.js";
import { lpc55s69 } from "./lpc55s69/board.js";

export const BOARDS: readonly Board[] = [
  evkmimxrt1010,
  evkmimxrt1020,
  evkbmimxrt1050,
  evkmimxrt1060,
  evkmimxrt1064,
  evkmimxrt1170,
  evkmimxrt500,
  evkmimxrt600,
  lpc55s69,
];

import type { ArmTarget } from "./arm-target.js";
import type { Board } from "./board.js";
import { target as evkbmimxrt1050 } from "./evkbmimxrt1050/target.js";
import { target as evkmimxrt500 } from "./evkmimxrt500/target.js";
import { target as evkmimxrt600 } from "./evkmimxrt600/target.js";
import { target as evkmimxrt1010 } from "./evkmimxrt1010/target.js";
import { target as evkmimxrt1020 } from "./evkmimxrt1020/target.js";
import { target as evkmimxrt1060 } from "./evkmimxrt1060/target.js";
import { target as evkmimxrt1064 } from "./evkmimxrt1064/target.js";
import { target as evkmimxrt1170 } from "./evkmimxrt1170/target.js";
import { target as lpc55s69 } from "./lpc55s69/target.js";
import { target as mcimx6ulEvk } from "./mcimx6ul-evk/target.js";

const TARGETS: Readonly<Record<string, ArmTarget>> = {
  evkbmimxrt1050,
  evkmimxrt500,
  evkmimxrt600,
  evkmimxrt1010,
  evkmimxrt1020,
  evkmimxrt1060,
  evkmimxrt1064,
  evkmimxrt1170,
  lpc55s69,
  "mcimx6ul-evk": mcimx6ulEvk,
};

export function armTargetOf(board: Board): ArmTarget {
  return TARGETS[board.name];
}

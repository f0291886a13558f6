import type { OpenBoard } from "../../hal/nxp/board-support.js";
import type { ImxrtChip } from "../../hal/nxp/imxrt/chip.js";
import { ipCommands } from "../../hal/nxp/imxrt/ip-commands.js";
import { RT10XX } from "../../hal/nxp/imxrt/rt10xx.js";
import { openImxrt } from "../../hal/nxp/imxrt/support.js";
import { evkmimxrt1010 } from "./board.js";

const { flash } = evkmimxrt1010;

export const chip: ImxrtChip = {
  peripherals: RT10XX,
  sizes: { tcm: 15, ocram: 16, rom: 16, dataCache: 13 },
  gptInterrupt: 31,
  // GPIO_10
  consolePad: {
    muxRegister: 0x401f8094,
    alternative: 0,
    configRegister: 0x401f8144,
    config: 0x10a0,
    input: [0x401f81f4, 1],
  },
  flash,
  flexspi: 0x400a0000,
  remap: { registers: 0x400ac06c, enableBit: 0 },
  openCommands: ipCommands,
};

export const openBoard: OpenBoard = (bus, fitted = flash) => openImxrt(bus, { ...chip, flash: fitted });

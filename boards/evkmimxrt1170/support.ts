import type { OpenBoard } from "../../hal/nxp/board-support.js";
import type { ImxrtChip } from "../../hal/nxp/imxrt/chip.js";
import { quadNorConfig, RT1170_100_MHZ } from "../../hal/nxp/imxrt/quad-nor.js";
import { romCommands } from "../../hal/nxp/imxrt/rom-commands.js";
import { RT1170, rt1170NorDriver } from "../../hal/nxp/imxrt/rt1170.js";
import { openImxrt } from "../../hal/nxp/imxrt/support.js";
import { evkmimxrt1170 } from "./board.js";

const { flash } = evkmimxrt1170;

export const chip: ImxrtChip = {
  peripherals: RT1170,
  sizes: { tcm: 18, ocram: 21, rom: 18, dataCache: 15 },
  gptInterrupt: 120,
  // GPIO_AD_24
  consolePad: {
    muxRegister: 0x400e816c,
    alternative: 0,
    configRegister: 0x400e83b0,
    config: 0x02,
    input: [0x400e8620, 0],
  },
  flash,
  flexspi: 0x400cc000,
  remap: { registers: 0x400cc420, enableBit: 1 },
  openCommands: (access) =>
    romCommands(access, {
      table: rt1170NorDriver(access.bus),
      instance: 1,
      config: quadNorConfig(flash, RT1170_100_MHZ),
    }),
};

export const openBoard: OpenBoard = (bus, fitted = flash) => openImxrt(bus, { ...chip, flash: fitted });

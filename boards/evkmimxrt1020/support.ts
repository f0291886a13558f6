import type { OpenBoard } from "../../hal/nxp/board-support.js";
import { quadNorConfig, RT10XX_100_MHZ } from "../../hal/nxp/imxrt/quad-nor.js";
import { romCommands } from "../../hal/nxp/imxrt/rom-commands.js";
import { RT10XX, rt10xxNorDriver } from "../../hal/nxp/imxrt/rt10xx.js";
import { openImxrt } from "../../hal/nxp/imxrt/support.js";
import { evkmimxrt1020 } from "./board.js";

export const openBoard: OpenBoard = (bus, flash = evkmimxrt1020.flash) =>
  openImxrt(bus, {
    peripherals: RT10XX,
    sizes: { tcm: 16, ocram: 17, rom: 17, dataCache: 14 },
    gptInterrupt: 101,
    // GPIO_AD_B0_06
    consolePad: { muxRegister: 0x401f80d4, alternative: 2, configRegister: 0x401f8248, config: 0x10b0 },
    flash,
    flexspi: 0x402a8000,
    openCommands: (access) =>
      romCommands(access, { table: rt10xxNorDriver(bus), instance: 0, config: quadNorConfig(flash, RT10XX_100_MHZ) }),
  });

import type { OpenBoard } from "../../hal/nxp/board-support.js";
import { hyperFlashConfig } from "../../hal/nxp/imxrt/hyperflash.js";
import { romCommands } from "../../hal/nxp/imxrt/rom-commands.js";
import { GPIO_AD_B0_12, RT10XX, rt10xxNorDriver } from "../../hal/nxp/imxrt/rt10xx.js";
import { openImxrt } from "../../hal/nxp/imxrt/support.js";
import { evkbmimxrt1050 } from "./board.js";

const { flash } = evkbmimxrt1050;
export const SIZES = { tcm: 17, ocram: 18, rom: 17, dataCache: 15 };
export const FLEXSPI = 0x402a8000;

export const openBoard: OpenBoard = (bus) =>
  openImxrt(bus, {
    peripherals: RT10XX,
    sizes: SIZES,
    gptInterrupt: 101,
    consolePad: GPIO_AD_B0_12,
    flash,
    flexspi: FLEXSPI,
    openCommands: (access) =>
      romCommands(access, {
        table: rt10xxNorDriver(bus),
        instance: 0,
        config: hyperFlashConfig(flash, "write"),
        bootConfig: hyperFlashConfig(flash, "boot"),
      }),
  });

import type { FlashGeometry } from "../../flash.js";
import type { ImxrtChip } from "./chip.js";
import { quadNorConfig, RT10XX_100_MHZ } from "./quad-nor.js";
import { romCommands } from "./rom-commands.js";
import { GPIO_AD_B0_12, RT10XX, rt10xxNorDriver } from "./rt10xx.js";

/** The RT1060 boots from FlexSPI. The RT1064 is the same die, with flash in its package on FlexSPI2. */
export function rt106x(flash: FlashGeometry, controller: 1 | 2): ImxrtChip {
  return {
    peripherals: RT10XX,
    sizes: { tcm: 17, ocram: 20, rom: 17, dataCache: 15 },
    gptInterrupt: 101,
    consolePad: GPIO_AD_B0_12,
    flash,
    flexspi: controller === 1 ? 0x402a8000 : 0x402a4000,
    remap: { registers: 0x400ac078, enableBit: 0 },
    openCommands: (access) =>
      romCommands(access, {
        table: rt10xxNorDriver(access.bus),
        instance: controller - 1,
        config: quadNorConfig(flash, RT10XX_100_MHZ),
      }),
  };
}

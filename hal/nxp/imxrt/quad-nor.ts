import type { FlashGeometry } from "../../flash.js";
import { type FlashConfig, SAFE_CONFIG_FREQUENCY } from "../fcb.js";
import { quadNorLut } from "../flexspi-lut.js";

/** The ROMs' codes for 100 MHz, which the parts' default of six dummy cycles allows. */
export const RT10XX_100_MHZ = 6;
export const RT1170_100_MHZ = 5;

/** What commands with three address bytes reach. */
export const MAX_QUAD_NOR_SIZE = 0x1000000;

const LOOPBACK_FROM_DQS_PAD = 1;
const CLOCK_30_MHZ = 1;

export function quadNorConfig(flash: FlashGeometry, serialClkFreq: number): FlashConfig {
  return {
    readSampleClkSrc: LOOPBACK_FROM_DQS_PAD,
    controllerMiscOption: SAFE_CONFIG_FREQUENCY,
    sflashPadType: 4,
    serialClkFreq,
    sflashA1Size: flash.size,
    lookupTable: quadNorLut(),
    pageSize: flash.pageSize,
    sectorSize: flash.sectorSize,
    blockSize: 0x10000,
    ipcmdSerialClkFreq: CLOCK_30_MHZ,
  };
}

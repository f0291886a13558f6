// The FlexSPI configuration block: it tells the boot ROM how to read the flash, and the ROM's API how to write it.
import { encodeLut, type Lut } from "./flexspi-lut.js";

export const FCB_SIZE = 512;
export const LUT_OFFSET = 0x80;

// Bits of controllerMiscOption.
export const DIFFERENTIAL_CLOCK = 1 << 0;
export const WORD_ADDRESSABLE = 1 << 3;
export const SAFE_CONFIG_FREQUENCY = 1 << 4;
export const DDR_MODE = 1 << 6;

/** Fields have the names of NXP's flexspi_nor_config_t, and are 0 unless given. */
export interface FlashConfig {
  readonly readSampleClkSrc: number;
  readonly columnAddressWidth?: number;
  readonly controllerMiscOption?: number;
  readonly sflashPadType: number;
  /** An index into a list that differs from chip to chip. */
  readonly serialClkFreq: number;
  readonly sflashA1Size?: number;
  readonly sflashB1Size?: number;
  readonly lookupTable: Lut;
  readonly pageSize: number;
  readonly sectorSize: number;
  readonly blockSize: number;
  readonly ipcmdSerialClkFreq?: number;
  /** The fields that few parts need, as bits to set in the word at a byte offset. */
  readonly words?: readonly (readonly [offset: number, value: number])[];
}

const TAG = 0x42464346;
const VERSION_1_4_0 = 0x56010400;
const CS_HOLD_AND_SETUP_TIME = 0x030300;
const SERIAL_NOR = 1;

export function encodeFcb(config: FlashConfig): Uint8Array {
  const bytes = new Uint8Array(FCB_SIZE);
  const view = new DataView(bytes.buffer);
  const put = (offset: number, value = 0): void => view.setUint32(offset, value, true);
  put(0x000, TAG);
  put(0x004, VERSION_1_4_0);
  put(0x00c, config.readSampleClkSrc | CS_HOLD_AND_SETUP_TIME | ((config.columnAddressWidth ?? 0) << 24));
  put(0x040, config.controllerMiscOption);
  put(0x044, SERIAL_NOR | (config.sflashPadType << 8) | (config.serialClkFreq << 16));
  put(0x050, config.sflashA1Size);
  put(0x058, config.sflashB1Size);
  bytes.set(encodeLut(config.lookupTable), LUT_OFFSET);
  put(0x1c0, config.pageSize);
  put(0x1c4, config.sectorSize);
  put(0x1c8, config.ipcmdSerialClkFreq);
  put(0x1d0, config.blockSize);
  for (const [offset, value] of config.words ?? []) put(offset, view.getUint32(offset, true) | value);
  return bytes;
}

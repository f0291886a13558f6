// How the boot ROM of a Cortex-M7 i.MX RT finds a program in FlexSPI NOR flash.
import { viewOf } from "../hal/binary.js";
import type { FlashGeometry } from "../hal/flash.js";
import { encodeFcb, type FlashConfig } from "../hal/nxp/fcb.js";
import type { ArmTarget, RamRegion } from "./arm-target.js";

const IVT_OFFSET = 0x1000;
const BOOT_DATA_OFFSET = 0x1020;
const VECTOR_OFFSET = 0x2000;
/** Tag 0xD1, a big-endian length of 32, and version 4.1. */
const IVT_HEADER = 0x412000d1;

export interface ImxrtTarget {
  readonly flash: FlashGeometry;
  readonly maxFlashSize?: number;
  readonly fcbOffset: number;
  readonly config: FlashConfig;
  readonly interruptCount: number;
  /** The size of ITCM and of DTCM alike, with the FlexRAM fuses unblown. */
  readonly tcmKib: number;
  readonly ocramKib: number;
  readonly ocramAddress?: number;
}

/** DMA cannot reach a TCM while the core sleeps, and on the RT1170 USB and uSDHC corrupt it (erratum ERR050396). */
function region(name: string, address: number, kib: number): RamRegion {
  return { name, address, size: kib * 1024, executable: true, dma: name === "OCRAM" };
}

export function imxrtTarget(facts: ImxrtTarget): ArmTarget {
  const { flash, tcmKib, ocramKib, ocramAddress = 0x20200000 } = facts;
  return {
    ram: [region("DTCM", 0x20000000, tcmKib), region("ITCM", 0, tcmKib), region("OCRAM", ocramAddress, ocramKib)],
    vectorOffset: VECTOR_OFFSET,
    interruptCount: facts.interruptCount,
    maxFlashSize: facts.maxFlashSize,
    makeBootable(program, flashSize = flash.size) {
      const image = new Uint8Array(VECTOR_OFFSET + program.length).fill(0xff);
      const view = viewOf(image);
      const putWords = (offset: number, words: number[]): void => {
        for (const [index, word] of words.entries()) view.setUint32(offset + 4 * index, word, true);
      };
      const resetHandler = viewOf(program).getUint32(4, true);
      image.set(encodeFcb({ ...facts.config, sflashA1Size: flashSize }), facts.fcbOffset);
      // No device configuration data, since nothing uses the SDRAM, and no signature for the ROM.
      putWords(IVT_OFFSET, [
        IVT_HEADER,
        resetHandler,
        0,
        0,
        flash.base + BOOT_DATA_OFFSET,
        flash.base + IVT_OFFSET,
        0,
        0,
      ]);
      putWords(BOOT_DATA_OFFSET, [flash.base, flashSize, 0]);
      image.set(program, VECTOR_OFFSET);
      return image;
    },
  };
}

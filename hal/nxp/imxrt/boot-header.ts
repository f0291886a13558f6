// How the boot ROM of a Cortex-M7 i.MX RT finds a program in FlexSPI NOR flash, and the RAM that it leaves it.
import { viewOf } from "../../binary.js";
import type { BootFormat, RamRegion } from "../chip.js";

const IVT_OFFSET = 0x1000;
const BOOT_DATA_OFFSET = 0x1020;
const DCD_OFFSET = 0x1030;
const VECTOR_OFFSET = 0x2000;
/** Tag 0xD1, a big-endian length of 32, and version 4.1. */
const IVT_HEADER = 0x412000d1;

export function ivtBoot(fcbOffset: number): BootFormat {
  return {
    vectorOffset: VECTOR_OFFSET,
    makeBootable(program, { base, size }, fcb, dcd) {
      const image = new Uint8Array(VECTOR_OFFSET + program.length).fill(0xff);
      const view = viewOf(image);
      const putWords = (offset: number, words: number[]): void => {
        for (const [index, word] of words.entries()) view.setUint32(offset + 4 * index, word, true);
      };
      const resetHandler = viewOf(program).getUint32(4, true);
      image.set(fcb, fcbOffset);
      if (dcd) image.set(dcd, DCD_OFFSET);
      // There is no signature for the ROM yet.
      const pointers = [dcd ? base + DCD_OFFSET : 0, base + BOOT_DATA_OFFSET, base + IVT_OFFSET];
      putWords(IVT_OFFSET, [IVT_HEADER, resetHandler, 0, ...pointers, 0, 0]);
      putWords(BOOT_DATA_OFFSET, [base, size, 0]);
      image.set(program, VECTOR_OFFSET);
      return image;
    },
  };
}

/** With the FlexRAM fuses unblown. `tcmKib` is the size of ITCM and of DTCM alike. */
export function flexRam(tcmKib: number, ocramKib: number, ocramAddress = 0x20200000): RamRegion[] {
  return [region("DTCM", 0x20000000, tcmKib), region("ITCM", 0, tcmKib), region("OCRAM", ocramAddress, ocramKib)];
}

/** DMA cannot reach a TCM while the core sleeps, and on the RT1170 USB and uSDHC corrupt it (erratum ERR050396). */
function region(name: string, address: number, kib: number): RamRegion {
  return { name, address, size: kib * 1024, executable: true, dma: name === "OCRAM" };
}

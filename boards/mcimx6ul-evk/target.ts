import { viewOf } from "../../hal/binary.js";
import type { ArmTarget } from "../arm-target.js";
import { MIB } from "../imxrt.js";
import { mcimx6ulEvk } from "./board.js";

const { base, size } = mcimx6ulEvk.flash;
const VECTOR_OFFSET = 0x400;
/** `ldr pc, [pc, #offset]` in Arm state, in which the core starts. It reads the PC as 8 bytes ahead. */
const LOAD_PC = 0xe59ff000 - 8;
const CODE_RAM = 0x10000;

/** The flash, then the RAM. */
export const DRAM_SIZE = size + MIB;

export const target: ArmTarget = {
  // QEMU is slow to write to a page that holds code, so the two are kept apart.
  ram: [
    { name: "DATA", address: base + size + CODE_RAM, size: MIB - CODE_RAM, executable: false, dma: true },
    { name: "CODE", address: base + size, size: CODE_RAM, executable: true, dma: false },
  ],
  vectorOffset: VECTOR_OFFSET,
  interruptCount: 0,
  startupFlags: ["-DCORTEX_A7"],
  makeBootable(program) {
    const image = new Uint8Array(VECTOR_OFFSET + program.length).fill(0xff);
    viewOf(image).setUint32(0, LOAD_PC + VECTOR_OFFSET + 4, true);
    image.set(program, VECTOR_OFFSET);
    return image;
  },
};

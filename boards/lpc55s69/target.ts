import { markPlain } from "../../hal/nxp/m33/boot-image.js";
import type { ArmTarget } from "../arm-target.js";
import { lpc55s69 } from "./board.js";

const { pageSize } = lpc55s69.flash;

export const target: ArmTarget = {
  // SRAM 0 to 3. SRAM 4 is the PowerQuad's, and SRAM X the ROM's and the CASPER's.
  ram: [{ name: "SRAM", address: 0x20000000, size: 0x40000, executable: true, dma: true }],
  vectorOffset: 0,
  interruptCount: 60,
  // SYSCON.AHBCLKCTRLSET0: SRAM 1 to 4.
  startupFlags: ["-DRAM_CLOCK_SET=0x40000220", "-DRAM_CLOCK_BITS=0x78"],
  makeBootable(program) {
    // Whole pages, since the flash takes nothing less.
    const image = new Uint8Array(Math.ceil(program.length / pageSize) * pageSize).fill(0xff);
    image.set(program);
    // This ROM takes neither a length nor an address from a plain image.
    markPlain(image, 0, 0);
    return image;
  },
};

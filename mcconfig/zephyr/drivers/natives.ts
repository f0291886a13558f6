// What xsboot-zephyr.c gives: the chip, which ECMA-419 does not reach.
import type { Bus } from "../../../hal/nxp/bus.js";

/** Only what the watchdog and remap drivers use. Zephyr owns interrupts and DMA, so reserved RAM is cached. */
export const bus = Object.freeze({
  read32: native("xsboot_read32"),
  write16: native("xsboot_write16"),
  write32: native("xsboot_write32"),
  readBlock: native("xsboot_readBlock"),
  reserve: native("xsboot_reserve"),
  run: native("xsboot_run"),
}) as Partial<Bus> as Bus;

export const reset: () => never = native("xsboot_reset") as () => never;

/** Shuts Zephyr down, and starts machine code from its vector table. */
export const jump = native("xsboot_jump") as (address: number) => never;

/** In a debug build, xsbug has the console's UART. */
export const isDebugBuild: () => boolean = native("xsboot_isDebugBuild");

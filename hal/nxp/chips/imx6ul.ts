// QEMU's i.MX 6UL, whose uSDHC, EHCI, GPT and WDOG are the blocks that the i.MX RT has. It is there to run the drivers on
// models that are not ours, and is in no index. QEMU models neither clock gates nor pads, so none is set up.

import { viewOf } from "../../binary.js";
import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip } from "../chip.js";
import type { EthernetPort } from "../ethernet/enet.js";
import { GptClock } from "../imxrt/gpt-clock.js";
import { imxrtIo } from "../imxrt/io.js";
import { imxrtPorts } from "../imxrt/ports.js";
import { rt1170Lpi2c } from "../imxrt/rt1170.js";
import { wdog } from "../imxrt/watchdog.js";
import { ramFlash } from "../ram-flash.js";
import { attachSd } from "../sd/slot.js";
import { Usdhc } from "../sd/usdhc.js";
import { serialConsole } from "../serial-console.js";
import { openEhci } from "../usb/ehci.js";
import { attachUdisk } from "../usb/udisk.js";
import type { EthernetWiring, FlashWiring, IoWiring } from "../wiring.js";
import { describe as rt1050 } from "./rt1050.js";

const GICD_CTLR = 0x00a01000;
const GICC_CTLR = 0x00a02000;
const GICC_PMR = 0x00a02004;
const UART1_UTXD = 0x02020040;
const UART1_UCR1 = 0x02020080;
const UART1_UCR2 = 0x02020084;
const UART1_USR2 = 0x02020098;
const GPT1 = 0x02098000;
const GPIO1 = 0x0209c000;
const WDOG1 = 0x020bc000;
const USB_OTG1 = 0x02184000;
const ENET1 = 0x02188000;
const USDHC1 = 0x02190000;
const SYSTEM_CONTROL_SPACE = 0xe000e000;

const GPT1_INTERRUPT = 32 + 55;
const ENABLE = 1;
const ALL_PRIORITIES = 0xff;
/** Out of reset, transmitting 8 data bits, and with no regard to RTS. */
const TRANSMIT = 0x4025;
const FIFO_EMPTY = 1 << 14;
/** WCR with SRS and WDA clear. QEMU takes that for a reset whatever was written before. */
const SOFTWARE_RESET = 0x04;

/** QEMU has no flash controller for this chip, so the start of the DRAM, which it keeps in a file, stands in. */
const DRAM = 0x80000000;
const FLASH_SIZE = 0x400000;
const CODE_RAM = 0x10000;
export const DRAM_SIZE = 0x500000;
/** QEMU has no random number generator for this chip, so whoever starts it puts a seed at this offset of the flash. */
export const SEED_OFFSET = FLASH_SIZE - 0x10000;
const GPIOS = { gpio: (port: number) => GPIO1 + 0x4000 * (port - 1), startGpio() {} };
const VECTOR_OFFSET = 0x400;
/** `ldr pc, [pc, #offset]` in Arm state, in which the core starts. It reads the PC as 8 bytes ahead. */
const LOAD_PC = 0xe59ff000 - 8;

/** It is compiled as an RT1050, and the Cortex-A7 runs that: see engine/port/cortex-a7.h. */
export function describe(): Chip {
  const ram = DRAM + FLASH_SIZE;
  const like = rt1050();
  return {
    ...like,
    name: "imx6ul",
    interruptCount: 0,
    // QEMU is slow to write to a page that holds code, so the two are kept apart.
    ram: [
      { name: "DATA", address: ram + CODE_RAM, size: DRAM_SIZE - FLASH_SIZE - CODE_RAM, executable: false, dma: true },
      { name: "CODE", address: ram, size: CODE_RAM, executable: true, dma: false },
    ],
    startupFlags: ["-DCORTEX_A7"],
    flash: { ...like.flash, base: DRAM, kinds: ["internal"], size: FLASH_SIZE },
    boot: {
      vectorOffset: VECTOR_OFFSET,
      makeBootable(program) {
        const image = new Uint8Array(VECTOR_OFFSET + program.length).fill(0xff);
        viewOf(image).setUint32(0, LOAD_PC + VECTOR_OFFSET + 4, true);
        image.set(program, VECTOR_OFFSET);
        return image;
      },
    },
  };
}

/** The GIC's distributor has the NVIC's enable and pending registers, at the same offsets. */
function withGicForNvic(bus: Bus): Bus {
  bus.write32(GICD_CTLR, ENABLE);
  bus.write32(GICC_PMR, ALL_PRIORITIES);
  bus.write32(GICC_CTLR, ENABLE);
  const moved = (address: number): number =>
    address >= SYSTEM_CONTROL_SPACE ? address - SYSTEM_CONTROL_SPACE + GICD_CTLR : address;
  return { ...bus, write32: (address, value) => bus.write32(moved(address), value) };
}

export function openBoard(bus: Bus, { geometry }: FlashWiring): BoardSupport {
  bus.write32(UART1_UCR1, ENABLE);
  bus.write32(UART1_UCR2, TRANSMIT);
  const clock = new GptClock(withGicForNvic(bus), GPT1, GPT1_INTERRUPT, {
    control: 0x100,
    prescaler: 0,
    ticksPerMs: 32.768,
  });
  return {
    flash: ramFlash(bus, geometry),
    clock,
    watchdog: wdog(bus, WDOG1),
    console: serialConsole(bus, { status: UART1_USR2, ready: FIFO_EMPTY, data: UART1_UTXD }),
    reset() {
      // Only once: QEMU would report a second request a second later, in the middle of the next boot.
      bus.write16(WDOG1, SOFTWARE_RESET);
      for (;;) bus.barrier();
    },
    prepareJump: () => clock.stop(),
  };
}

/** QEMU's slot has no power switch. */
export function card(): Attach {
  return attachSd((bus, timing) => new Usdhc(bus, timing, { base: USDHC1, rootHz: 198e6, setPower() {} }));
}

/** QEMU's controller needs neither clocks nor its PHY. */
export function udisk(): Attach {
  return attachUdisk((bus, clock) => openEhci(bus, clock, { base: USB_OTG1, reportsSpeed: false }));
}

/** QEMU's I2C is another block than the i.MX RT's, so there is none. */
export function io({ pinout }: IoWiring): Attach {
  return imxrtIo(GPIOS, rt1170Lpi2c, { pads: [], pinout: { ...pinout, i2c: [] }, i2c: [] });
}

/** QEMU's PHY needs neither a clock nor a reset. */
export function ethernet({ phy }: EthernetWiring): EthernetPort {
  return {
    base: ENET1,
    wiring: { phy, pads: [], heldHigh: [], pins: [] },
    ports: imxrtPorts(GPIOS),
    *startClocks() {},
    identify: () => ({ id: [1, 0] }),
    *gatherEntropy(bus, into) {
      bus.readBlock(DRAM + SEED_OFFSET, into);
      yield;
    },
  };
}

// QEMU models neither clock gates nor pads, so none is set up.
import type { OpenBoard } from "../../hal/nxp/board-support.js";
import type { Bus } from "../../hal/nxp/bus.js";
import { GptClock } from "../../hal/nxp/imxrt/gpt-clock.js";
import { wdog } from "../../hal/nxp/imxrt/watchdog.js";
import { serialConsole } from "../../hal/nxp/serial-console.js";
import { mcimx6ulEvk } from "./board.js";
import { ramFlash } from "./ram-flash.js";

const GICD_CTLR = 0x00a01000;
const GICC_CTLR = 0x00a02000;
const GICC_PMR = 0x00a02004;
const UART1_UTXD = 0x02020040;
const UART1_UCR1 = 0x02020080;
const UART1_UCR2 = 0x02020084;
const UART1_USR2 = 0x02020098;
const GPT1 = 0x02098000;
const WDOG1 = 0x020bc000;
const SYSTEM_CONTROL_SPACE = 0xe000e000;

const GPT1_INTERRUPT = 32 + 55;
const ENABLE = 1;
const ALL_PRIORITIES = 0xff;
/** Out of reset, transmitting 8 data bits, and with no regard to RTS. */
const TRANSMIT = 0x4025;
const FIFO_EMPTY = 1 << 14;
/** WCR with SRS clear. */
const SOFTWARE_RESET = 0x24;

/** The GIC's distributor has the NVIC's enable and pending registers, at the same offsets. */
function withGicForNvic(bus: Bus): Bus {
  bus.write32(GICD_CTLR, ENABLE);
  bus.write32(GICC_PMR, ALL_PRIORITIES);
  bus.write32(GICC_CTLR, ENABLE);
  const moved = (address: number): number =>
    address >= SYSTEM_CONTROL_SPACE ? address - SYSTEM_CONTROL_SPACE + GICD_CTLR : address;
  return { ...bus, write32: (address, value) => bus.write32(moved(address), value) };
}

export const openBoard: OpenBoard = (bus) => {
  bus.write32(UART1_UCR1, ENABLE);
  bus.write32(UART1_UCR2, TRANSMIT);
  const clock = new GptClock(withGicForNvic(bus), GPT1, GPT1_INTERRUPT);
  return {
    flash: ramFlash(bus, mcimx6ulEvk.flash),
    clock,
    watchdog: wdog(bus, WDOG1),
    console: serialConsole(bus, { status: UART1_USR2, ready: FIFO_EMPTY, data: UART1_UTXD }),
    reset() {
      for (;;) bus.write16(WDOG1, SOFTWARE_RESET);
    },
    prepareJump: () => clock.stop(),
  };
};

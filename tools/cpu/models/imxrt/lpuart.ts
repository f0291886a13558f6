// LPUART1's transmitter and its pad, with a terminal at 115200 8N1 on the other end.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type Register, registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";
import type { PadFacts } from "./facts.js";

const LPUART_GLOBAL_RST_MASK = 0x2;
const LPUART_BAUD_SBR_MASK = 0x1fff;
const LPUART_BAUD_OSR_MASK = 0x1f000000;
const LPUART_BAUD_M10_MASK = 0x20000000;
const LPUART_STAT_TC_MASK = 0x400000;
const LPUART_STAT_TDRE_MASK = 0x800000;
const LPUART_CTRL_PE_MASK = 0x2;
const LPUART_CTRL_M_MASK = 0x10;
const LPUART_CTRL_M7_MASK = 0x800;
const LPUART_CTRL_TE_MASK = 0x80000;
const LPUART_CTRL_TXINV_MASK = 0x10000000;
const NOT_8N1 = LPUART_CTRL_PE_MASK | LPUART_CTRL_M_MASK | LPUART_CTRL_M7_MASK | LPUART_CTRL_TXINV_MASK;

const BAUD_AT_RESET = 0x0f000004;
const TERMINAL_BAUD = 115200;
const TOLERANCE = 0.03;
const FRAME_MS = 10000 / TERMINAL_BAUD;
const MUX_MODE = 0xf;
const GPIO_MODE = 5;

export function consoleUart(
  chip: Chip,
  ccm: Ccm,
  bases: { LPUART1: number; IOMUXC: number },
  pad: PadFacts,
): Peripheral[] {
  const padRegisters: Record<string, Register> = {
    SW_MUX_CTL_PAD: { offset: pad.mux - bases.IOMUXC, reset: GPIO_MODE },
    SW_PAD_CTL_PAD: { offset: pad.control - bases.IOMUXC },
  };
  if (pad.select) padRegisters.SELECT_INPUT = { offset: pad.select - bases.IOMUXC };
  const iomuxc = registerBlock("IOMUXC", bases.IOMUXC, padRegisters, gatedBy(ccm, "IOMUXC"));

  /** When the last stop bit ends. One byte can wait while another is shifted out. */
  let idleAt = 0;
  const framesLeft = (): number => Math.max(0, Math.ceil((idleAt - chip.now()) / FRAME_MS - 1e-6));

  function problem(): string | undefined {
    const baud = uart.get("BAUD");
    const rate = ccm.uartHz() / (((baud & LPUART_BAUD_OSR_MASK) >> 24) + 1) / (baud & LPUART_BAUD_SBR_MASK);
    if (uart.get("GLOBAL") & LPUART_GLOBAL_RST_MASK) return "it is held in reset";
    if (!(uart.get("CTRL") & LPUART_CTRL_TE_MASK)) return "its transmitter is off";
    if ((iomuxc.get("SW_MUX_CTL_PAD") & MUX_MODE) !== pad.mode) return `pad ${pad.name} is not muxed to it`;
    if (!(Math.abs(rate / TERMINAL_BAUD - 1) <= TOLERANCE)) return `it runs at ${Math.round(rate)} baud`;
    if (uart.get("CTRL") & NOT_8N1 || baud & LPUART_BAUD_M10_MASK) return "its frame is not 8N1";
    return framesLeft() > 1 ? "its data register is still full" : undefined;
  }

  const uart = registerBlock<"GLOBAL" | "BAUD" | "STAT" | "CTRL" | "DATA">(
    "LPUART1",
    bases.LPUART1,
    {
      GLOBAL: {
        offset: 0x8,
        write(value) {
          if (!(value & LPUART_GLOBAL_RST_MASK)) return;
          uart.set("BAUD", BAUD_AT_RESET);
          uart.set("CTRL", 0);
          idleAt = 0;
        },
      },
      BAUD: {
        offset: 0x10,
        reset: BAUD_AT_RESET,
        write(value, previous) {
          if (value !== previous && uart.get("CTRL") & LPUART_CTRL_TE_MASK) {
            throw new ModelError("LPUART1's baud rate is changed while its transmitter is on");
          }
        },
      },
      STAT: {
        offset: 0x14,
        read() {
          const frames = framesLeft();
          if (frames === 0) return LPUART_STAT_TDRE_MASK | LPUART_STAT_TC_MASK;
          // Whoever looks is waiting, so the time passes at once instead of being spent in a loop.
          chip.spend(Math.max(0, idleAt - chip.now() - (frames - 1) * FRAME_MS));
          return frames === 1 ? LPUART_STAT_TDRE_MASK : 0;
        },
      },
      CTRL: { offset: 0x18 },
      DATA: {
        offset: 0x1c,
        partial: true,
        write(value) {
          const reason = problem();
          if (reason) throw new ModelError(`LPUART1 is given a byte, but ${reason}`);
          idleAt = Math.max(idleAt, chip.now()) + FRAME_MS;
          chip.transmit(value & 0xff);
        },
      },
    },
    gatedBy(ccm, "LPUART1"),
  );
  return [iomuxc, uart];
}

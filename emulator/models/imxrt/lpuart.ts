// LPUART1 and its two pads.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { polled } from "../../serial-wire.js";
import { type Ccm, gatedBy } from "./ccm.js";
import type { ChipFacts, PadFacts } from "./facts.js";
import type { Pads } from "./pads.js";

const LPUART_GLOBAL_RST_MASK = 0x2;
const LPUART_BAUD_SBR_MASK = 0x1fff;
const LPUART_BAUD_OSR_MASK = 0x1f000000;
const LPUART_BAUD_M10_MASK = 0x20000000;
const LPUART_STAT_OR_MASK = 0x80000;
const LPUART_STAT_RDRF_MASK = 0x200000;
const LPUART_STAT_TC_MASK = 0x400000;
const LPUART_STAT_TDRE_MASK = 0x800000;
const LPUART_STAT_RXEDGIF_MASK = 0x40000000;
const LPUART_CTRL_PE_MASK = 0x2;
const LPUART_CTRL_M_MASK = 0x10;
const LPUART_CTRL_M7_MASK = 0x800;
const LPUART_CTRL_RE_MASK = 0x40000;
const LPUART_CTRL_TE_MASK = 0x80000;
const LPUART_CTRL_TXINV_MASK = 0x10000000;
const LPUART_FIFO_RXFE_MASK = 0x8;
const LPUART_FIFO_RXFLUSH_MASK = 0x4000;
const NOT_8N1 = LPUART_CTRL_PE_MASK | LPUART_CTRL_M_MASK | LPUART_CTRL_M7_MASK | LPUART_CTRL_TXINV_MASK;
const BAUD_AT_RESET = 0x0f000004;
const FIFO_DEPTH = 4;
const MUX_MODE = 0xf;
/** TIE, TCIE and RIE are among them. */
const INTERRUPT_ENABLES = 0xf00000;

export function consoleUart(chip: Chip, ccm: Ccm, pads: Pads, address: number, facts: ChipFacts): Peripheral {
  const { serial } = chip;
  const { consolePad, receivePad } = facts;
  const isMuxed = ({ mux, mode, select = 0, daisy }: PadFacts): boolean =>
    (pads.get(mux) & MUX_MODE) === mode && (daisy === undefined || pads.get(select) === daisy);
  const received: number[] = [];
  let isOverrun = false;
  let fallsSeen = serial.falls;
  /** When the last stop bit ends. One byte can wait while another is shifted out. */
  let idleAt = 0;

  const rate = (): number => {
    const baud = uart.get("BAUD");
    return ccm.rootHz("LPUART1") / (((baud & LPUART_BAUD_OSR_MASK) >> 24) + 1) / (baud & LPUART_BAUD_SBR_MASK);
  };
  const frameMs = (): number => 10_000 / rate();
  const framesLeft = (): number =>
    idleAt > chip.now() ? Math.max(0, Math.ceil((idleAt - chip.now()) / frameMs() - 1e-6)) : 0;
  let isReceiving = false;

  serial.receiver = {
    baud: () => (isReceiving && isMuxed(receivePad) ? rate() : undefined),
    take(byte) {
      // After an overrun nothing is stored until the flag is cleared.
      isOverrun ||= received.length === (uart.get("FIFO") & LPUART_FIFO_RXFE_MASK ? FIFO_DEPTH : 1);
      if (!isOverrun) received.push(byte);
    },
  };
  const hasFallen = (): boolean => serial.receiver?.baud() !== undefined && serial.falls !== fallsSeen;
  const receiverStatus = polled(
    () => {
      serial.update();
      const flags = (isOverrun ? LPUART_STAT_OR_MASK : 0) | (hasFallen() ? LPUART_STAT_RXEDGIF_MASK : 0);
      return flags | (received.length > 0 ? LPUART_STAT_RDRF_MASK : 0);
    },
    () => isReceiving && serial.skipTo(hasFallen() ? "byte" : "edge"),
  );

  function problem(): string | undefined {
    if (uart.get("GLOBAL") & LPUART_GLOBAL_RST_MASK) return "it is held in reset";
    if (!(uart.get("CTRL") & LPUART_CTRL_TE_MASK)) return "its transmitter is off";
    if (!isMuxed(consolePad)) return `pad ${consolePad.name} is not muxed to it`;
    if (!serial.isHeardAt(rate())) return `it runs at ${Math.round(rate())} baud`;
    if (uart.get("CTRL") & NOT_8N1 || uart.get("BAUD") & LPUART_BAUD_M10_MASK) return "its frame is not 8N1";
    return framesLeft() > 1 ? "its data register is still full" : undefined;
  }

  function checkOff(what: string): void {
    if (uart.get("CTRL") & (LPUART_CTRL_TE_MASK | LPUART_CTRL_RE_MASK)) {
      throw new ModelError(`LPUART1's ${what} is changed while its transmitter or receiver is on`);
    }
  }

  function setReceiving(isOn: boolean): void {
    serial.update();
    isReceiving = isOn;
    serial.update();
  }

  const uart = registerBlock<string>(
    "LPUART1",
    address,
    {
      GLOBAL: {
        offset: 0x8,
        write(value) {
          if (!(value & LPUART_GLOBAL_RST_MASK)) return;
          setReceiving(false);
          uart.set("BAUD", BAUD_AT_RESET);
          uart.set("CTRL", 0);
          idleAt = 0;
        },
      },
      PINCFG: { offset: 0xc },
      BAUD: {
        offset: 0x10,
        reset: BAUD_AT_RESET,
        write: (value, previous) => value !== previous && checkOff("baud rate"),
      },
      STAT: {
        offset: 0x14,
        read() {
          const frames = framesLeft();
          if (frames === 0) return LPUART_STAT_TDRE_MASK | LPUART_STAT_TC_MASK | receiverStatus.read();
          // Whoever looks is waiting, so the time passes at once instead of being spent in a loop.
          chip.spend(Math.max(0, idleAt - chip.now() - (frames - 1) * frameMs()));
          receiverStatus.interrupt();
          return (frames === 1 ? LPUART_STAT_TDRE_MASK : 0) | receiverStatus.read();
        },
        write(value) {
          serial.update();
          receiverStatus.interrupt();
          if (value & LPUART_STAT_OR_MASK) isOverrun = false;
          if (value & LPUART_STAT_RXEDGIF_MASK) fallsSeen = serial.falls;
        },
      },
      CTRL: {
        offset: 0x18,
        write(value) {
          if (value & INTERRUPT_ENABLES) throw new ModelError("LPUART1's interrupts are not modelled");
          setReceiving((value & LPUART_CTRL_RE_MASK) !== 0);
        },
      },
      DATA: {
        offset: 0x1c,
        partial: true,
        read() {
          serial.update();
          receiverStatus.interrupt();
          if (received.length === 0) throw new ModelError("LPUART1's data is read, but nothing has come");
          return received.shift() as number;
        },
        write(value) {
          const reason = problem();
          if (reason) throw new ModelError(`LPUART1 is given a byte, but ${reason}`);
          idleAt = Math.max(idleAt, chip.now()) + frameMs();
          receiverStatus.interrupt();
          serial.transmit(value & 0xff, rate());
        },
      },
      MATCH: { offset: 0x20 },
      MODIR: { offset: 0x24 },
      WATER: { offset: 0x2c, writable: 0x30003 },
      FIFO: {
        offset: 0x28,
        writable: LPUART_FIFO_RXFE_MASK,
        write(value, previous) {
          if ((value ^ previous) & LPUART_FIFO_RXFE_MASK) checkOff("FIFO");
          if (value & LPUART_FIFO_RXFLUSH_MASK) received.length = 0;
        },
      },
    },
    gatedBy(ccm, "LPUART1"),
  );
  return uart;
}

// Flexcomm 0, as the USART that is wired to the EVK's debug probe.
import { type Chip, ModelError } from "../../chip-model.js";
import { polled, TERMINAL_BAUD } from "../../serial-wire.js";
import { type Device, m33Block } from "./gates.js";

const PSELID_PERSEL = 0x7;
const CFG_ENABLE = 0x1;
const CFG_FORMAT = 0x7c;
const EIGHT_BITS_NO_PARITY_ONE_STOP = 0x4;
const STAT_RXIDLE = 0x2;
const STAT_TXIDLE = 0x8;
const FIFOCFG_ENABLETX = 0x1;
const FIFOCFG_ENABLERX = 0x2;
const FIFOCFG_EMPTYRX = 0x20000;
const FIFOSTAT_RXERR = 0x2;
const FIFOSTAT_TXEMPTY = 0x10;
const FIFOSTAT_TXNOTFULL = 0x20;
const FIFOSTAT_RXNOTEMPTY = 0x40;
/** The smallest of the three chips'. */
const FIFO_DEPTH = 8;

export interface UsartWiring {
  readonly address: number;
  clockHz(): number;
  isTxPinMuxed(): boolean;
  isRxPinMuxed(): boolean;
}

export function usart(chip: Chip, wiring: UsartWiring): Device {
  const { serial } = chip;
  const received: number[] = [];
  let isOverrun = false;
  let idleAt = 0;
  /** The rate at which it receives, while it does. */
  let receiverBaud: number | undefined;
  const rate = (): number => wiring.clockHz() / (block.get("OSR") + 1) / (block.get("BRG") + 1);

  serial.receiver = {
    baud: () => receiverBaud,
    take(byte) {
      if (received.length < FIFO_DEPTH) received.push(byte);
      else isOverrun = true;
    },
  };
  const status = polled(
    () => {
      serial.update();
      return (isOverrun ? FIFOSTAT_RXERR : 0) | (received.length > 0 ? FIFOSTAT_RXNOTEMPTY : 0);
    },
    () => receiverBaud && serial.skipTo("byte"),
  );

  function configure(): void {
    if ((block.get("PSELID") & PSELID_PERSEL) !== 1) {
      throw new ModelError("USART0 is written before PSELID has made the Flexcomm a USART");
    }
    serial.update();
    const isOn = block.get("CFG") & CFG_ENABLE && block.get("FIFOCFG") & FIFOCFG_ENABLERX && wiring.isRxPinMuxed();
    receiverBaud = isOn ? rate() : undefined;
    serial.update();
  }

  function obstacle(): string | undefined {
    if (!(block.get("CFG") & CFG_ENABLE)) return "it is disabled";
    if (!(block.get("FIFOCFG") & FIFOCFG_ENABLETX)) return "its transmit FIFO is disabled";
    if ((block.get("CFG") & CFG_FORMAT) !== EIGHT_BITS_NO_PARITY_ONE_STOP) return "its format is not 8N1";
    if (!wiring.isTxPinMuxed()) return "its TXD pin is not muxed";
    const isHeard = block.get("OSR") >= 4 && serial.isHeardAt(rate());
    return isHeard ? undefined : `it runs at ${Math.round(rate())} baud, not ${TERMINAL_BAUD}`;
  }

  // The FIFO never fills: the wait for room is spent here, which spares the emulator the polls.
  function send(value: number): void {
    const problem = obstacle();
    if (problem) throw new ModelError(`USART0 is given a byte, but ${problem}`);
    chip.spend(Math.max(idleAt - chip.now(), 0));
    idleAt = chip.now() + 10_000 / rate();
    status.interrupt();
    serial.transmit(value & 0xff, rate());
  }

  const block = m33Block<string>("USART0", wiring.address, {
    CFG: { offset: 0x0, write: configure },
    STAT: { offset: 0x8, read: () => STAT_RXIDLE | (chip.now() >= idleAt ? STAT_TXIDLE : 0) },
    BRG: { offset: 0x20, writable: 0xffff, write: configure },
    OSR: { offset: 0x28, reset: 0xf, writable: 0xf, write: configure },
    FIFOCFG: {
      offset: 0xe00,
      writable: 0xf003,
      write(value) {
        configure();
        if (value & FIFOCFG_EMPTYRX) received.length = 0;
      },
    },
    FIFOSTAT: {
      offset: 0xe04,
      read: () => FIFOSTAT_TXEMPTY | FIFOSTAT_TXNOTFULL | status.read(),
      write(value) {
        status.interrupt();
        if (value & FIFOSTAT_RXERR) isOverrun = false;
      },
    },
    FIFOWR: { offset: 0xe20, partial: true, write: send },
    FIFORD: {
      offset: 0xe30,
      read() {
        serial.update();
        status.interrupt();
        if (received.length === 0) throw new ModelError("USART0's FIFO is read, but nothing has come");
        return received.shift() as number;
      },
    },
    PSELID: { offset: 0xff8, reset: 0x1010f0, writable: PSELID_PERSEL },
  });
  return { registers: block };
}

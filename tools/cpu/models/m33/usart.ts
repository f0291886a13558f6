// Flexcomm 0, as the USART that the EVK's debug probe listens to at 115200 baud, 8N1.
import { type Chip, ModelError } from "../../chip-model.js";
import { type Device, m33Block } from "./gates.js";

const PSELID_PERSEL = 0x7;
const CFG_ENABLE = 0x1;
const CFG_FORMAT = 0x7c;
const EIGHT_BITS_NO_PARITY_ONE_STOP = 0x4;
const STAT_RXIDLE = 0x2;
const STAT_TXIDLE = 0x8;
const FIFOCFG_ENABLETX = 0x1;
const FIFOSTAT_TXEMPTY = 0x10;
const FIFOSTAT_TXNOTFULL = 0x20;

const BAUD = 115200;
const TOLERANCE = 0.02;
const CHARACTER_MS = 10_000 / BAUD;

export interface UsartWiring {
  readonly address: number;
  clockHz(): number;
  isTxPinMuxed(): boolean;
}

export function usart(chip: Chip, wiring: UsartWiring): Device {
  let idleAt = 0;

  function checkSelected(): void {
    if ((block.get("PSELID") & PSELID_PERSEL) !== 1) {
      throw new ModelError("USART0 is written before PSELID has made the Flexcomm a USART");
    }
  }

  function obstacle(): string | undefined {
    if (!(block.get("CFG") & CFG_ENABLE)) return "it is disabled";
    if (!(block.get("FIFOCFG") & FIFOCFG_ENABLETX)) return "its transmit FIFO is disabled";
    if ((block.get("CFG") & CFG_FORMAT) !== EIGHT_BITS_NO_PARITY_ONE_STOP) return "its format is not 8N1";
    if (!wiring.isTxPinMuxed()) return "its TXD pin is not muxed";
    const baud = wiring.clockHz() / (block.get("OSR") + 1) / (block.get("BRG") + 1);
    const isHeard = block.get("OSR") >= 4 && Math.abs(baud / BAUD - 1) <= TOLERANCE;
    return isHeard ? undefined : `it runs at ${Math.round(baud)} baud, not ${BAUD}`;
  }

  // The FIFO never fills: the wait for room is spent here, which spares the emulator the polls.
  function send(value: number): void {
    const problem = obstacle();
    if (problem) throw new ModelError(`USART0 is given a byte, but ${problem}`);
    chip.spend(Math.max(idleAt - chip.now(), 0));
    idleAt = chip.now() + CHARACTER_MS;
    chip.transmit(value & 0xff);
  }

  const block = m33Block("USART0", wiring.address, {
    CFG: { offset: 0x0, write: checkSelected },
    STAT: { offset: 0x8, read: () => STAT_RXIDLE | (chip.now() >= idleAt ? STAT_TXIDLE : 0) },
    BRG: { offset: 0x20, writable: 0xffff, write: checkSelected },
    OSR: { offset: 0x28, reset: 0xf, writable: 0xf, write: checkSelected },
    FIFOCFG: { offset: 0xe00, writable: 0xf003, write: checkSelected },
    FIFOSTAT: { offset: 0xe04, read: () => FIFOSTAT_TXEMPTY | FIFOSTAT_TXNOTFULL },
    FIFOWR: { offset: 0xe20, partial: true, write: send },
    PSELID: { offset: 0xff8, reset: 0x1010f0, writable: PSELID_PERSEL },
  });
  return { registers: block };
}

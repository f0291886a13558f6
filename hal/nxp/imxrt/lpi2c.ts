// An LPI2C as the bus's only controller, polled. It holds the clock low whenever it has to wait for us.
import type { Clock } from "../../clock.js";
import { checkI2cRate, type I2cBus } from "../../i2c.js";
import type { Bus } from "../bus.js";
import { awaitBus } from "../i2c-wait.js";
import { runChecked, Sequence } from "../sequence.js";
import { type Writes, writeAll } from "../wiring.js";

const MCR = 0x10;
const MSR = 0x14;
const MCFGR1 = 0x24;
const MCCR0 = 0x48;
const MFSR = 0x5c;
const MTDR = 0x60;
const MRDR = 0x70;

const ENABLE = 1;
const RESET = 2;
const EMPTY_FIFOS = 0x300;
const NACK = 0x400;
/** Lost arbitration, and a command out of turn. */
const FAULTS = 0x1800;
const ALL_FLAGS = 0x7f00;
const BUSY = 1 << 24;
const QUEUED = 7;
const FIFO_DEPTH = 4;
const NOTHING_RECEIVED = 0x4000;

const RECEIVE = 0x100;
const STOP = 0x200;
const DISCARD = 0x300;
const START = 0x400;
const MAX_RECEIVE = 256;

const CLOCK_HZ = 24e6;
/** So that the low time, three fifths of it, fits its field. */
const MAX_PERIOD = 100;

export interface Lpi2cBlock {
  readonly base: number;
  /** Adds the steps that give it 24 MHz. */
  start(steps: Sequence): void;
}

export function openLpi2c(bus: Bus, clock: Clock, { base, start }: Lpi2cBlock, pads: Writes): I2cBus {
  let rate = 0;
  const queued = (): number => bus.read32(base + MFSR) & QUEUED;

  function open(hz: number): void {
    checkI2cRate(hz);
    let prescale = 0;
    while (CLOCK_HZ / hz > MAX_PERIOD << prescale) prescale++;
    const period = Math.ceil(CLOCK_HZ / hz / (1 << prescale));
    const low = Math.ceil(0.6 * period);
    const steps = new Sequence();
    start(steps);
    writeAll(steps, pads)
      .write32(base + MCR, RESET)
      .write32(base + MCR, 0)
      .write32(base + MCFGR1, prescale)
      .write32(base + MCCR0, (low - 1) | ((period - low - 1) << 8) | ((low - 1) << 16) | ((low >> 2) << 24))
      .write32(base + MCR, ENABLE);
    runChecked(bus, steps.build(), "setting up I2C");
    rate = hz;
  }

  /** False as soon as a byte is not acknowledged. */
  function until(isDone: () => boolean): boolean {
    let flags = 0;
    const isOver = (): boolean => {
      const wasDone = isDone();
      flags = bus.read32(base + MSR);
      return wasDone || (flags & (NACK | FAULTS)) !== 0;
    };
    awaitBus(clock, isOver, () => open(rate));
    if (flags & NACK || !(flags & FAULTS)) return !(flags & NACK);
    open(rate);
    throw new Error("the I2C bus was lost: something else drives it");
  }

  function send(command: number): boolean {
    if (!until(() => queued() < FIFO_DEPTH)) return false;
    bus.write32(base + MTDR, command);
    return true;
  }

  const isIdle = (): boolean => queued() === 0 && !(bus.read32(base + MSR) & BUSY);

  function abandon(): false {
    bus.write32(base + MCR, ENABLE | EMPTY_FIFOS);
    bus.write32(base + MSR, ALL_FLAGS);
    if (!isIdle()) bus.write32(base + MTDR, STOP);
    awaitBus(clock, isIdle, () => open(rate));
    // It may have been stopping by itself, and then our stop was out of turn.
    bus.write32(base + MSR, ALL_FLAGS);
    return false;
  }

  function finish(isSound: boolean, stop: boolean): boolean {
    if (isSound && stop) return (send(STOP) && until(isIdle)) || abandon();
    if (!(isSound && until(() => queued() === 0))) return abandon();
    // The last byte has left the FIFO, and its answer is yet to come.
    clock.sleep(1);
    return until(() => true) || abandon();
  }

  function begin(address: number, isRead: number): boolean {
    if (!rate) throw new Error("the I2C bus is not open");
    return send(START | (address << 1) | isRead);
  }

  return {
    open,
    write: (address, data, stop) => finish(begin(address, 0) && data.every(send), stop),
    read(address, into, stop) {
      // A device that was asked drives the data line until it has given a byte.
      let isSound = begin(address, 1) && (into.length > 0 || send(DISCARD));
      let byte = 0;
      const hasByte = (): boolean => {
        byte = bus.read32(base + MRDR);
        return !(byte & NOTHING_RECEIVED);
      };
      for (let got = 0, asked = 0; isSound && got < into.length; got++) {
        // The last byte of a command is acknowledged only if the next command is queued by then.
        for (; isSound && asked < into.length && asked <= got + MAX_RECEIVE; asked += MAX_RECEIVE) {
          isSound = send(RECEIVE | (Math.min(into.length - asked, MAX_RECEIVE) - 1));
        }
        isSound &&= until(hasByte);
        into[got] = byte;
      }
      return finish(isSound, stop);
    },
    close() {
      if (!rate) return;
      abandon();
      bus.write32(base + MCR, 0);
      rate = 0;
    },
  };
}

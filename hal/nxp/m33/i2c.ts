// A Flexcomm as an I2C bus's only controller, polled. It holds the clock low after each byte.
import type { Clock } from "../../clock.js";
import { checkI2cRate, type I2cBus } from "../../i2c.js";
import type { Bus } from "../bus.js";
import { awaitBus } from "../i2c-wait.js";
import { runChecked, Sequence } from "../sequence.js";
import { type Writes, writeAll } from "../wiring.js";
import { restart } from "./gate.js";
import type { Clocked } from "./peripherals.js";

const CFG = 0x800;
const STAT = 0x804;
const CLKDIV = 0x814;
const MSTCTL = 0x820;
const MSTTIME = 0x824;
const MSTDAT = 0x828;
const PSELID = 0xff8;

const I2C_FUNCTION = 3;
const ENABLE = 1;
const PENDING = 1;
/** Lost arbitration, and a start or stop out of turn. */
const FAULTS = 0x50;
const IDLE = 0;
const HAS_BYTE = 1;
const WANTS_BYTE = 2;
const CONTINUE = 1;
const START = 2;
const STOP = 4;

/** The low and the high time are each 2 to 9 clocks, and the low one is the longer. */
const MAX_PERIOD = 16;

/** `choose` adds the steps that give the Flexcomm its clock. */
export function openFlexcommI2c(bus: Bus, clock: Clock, choose: (steps: Sequence) => Clocked, pads: Writes): I2cBus {
  let base = 0;
  let rate = 0;

  function open(hz: number): void {
    checkI2cRate(hz);
    const steps = new Sequence();
    const flexcomm = choose(steps);
    const divider = Math.ceil(flexcomm.clockHz / hz / MAX_PERIOD);
    const period = Math.ceil(flexcomm.clockHz / hz / divider);
    const low = (period >> 1) + 1;
    base = flexcomm.base;
    restart(steps, flexcomm.gate);
    writeAll(steps, pads)
      .write32(base + PSELID, I2C_FUNCTION)
      .write32(base + CLKDIV, divider - 1)
      .write32(base + MSTTIME, (low - 2) | ((period - low - 2) << 4))
      .write32(base + CFG, ENABLE);
    runChecked(bus, steps.build(), "setting up I2C");
    rate = hz;
  }

  /** Gives the state in which the controller waits after it. */
  function command(control: number, byte?: number): number {
    if (!rate) throw new Error("the I2C bus is not open");
    if (byte !== undefined) bus.write32(base + MSTDAT, byte);
    bus.write32(base + MSTCTL, control);
    awaitBus(
      clock,
      () => (bus.read32(base + STAT) & (PENDING | FAULTS)) !== 0,
      () => open(rate),
    );
    const status = bus.read32(base + STAT);
    if (!(status & FAULTS)) return (status >> 1) & 7;
    open(rate);
    throw new Error("the I2C bus was lost: something else drives it");
  }

  function finish(isSound: boolean, stop: boolean): boolean {
    if (stop || !isSound) command(STOP);
    return isSound;
  }

  return {
    open,
    write: (address, data, stop) =>
      finish(
        command(START, address << 1) === WANTS_BYTE && data.every((byte) => command(CONTINUE, byte) === WANTS_BYTE),
        stop,
      ),
    read(address, into, stop) {
      // The first byte comes with the start. Whatever is not a `CONTINUE` leaves a byte unacknowledged.
      const isSound = command(START, (address << 1) | 1) === HAS_BYTE;
      for (let got = 0; isSound && got < into.length; got++) {
        if (got > 0) command(CONTINUE);
        into[got] = bus.read32(base + MSTDAT);
      }
      return finish(isSound, stop);
    },
    close() {
      if (!rate) return;
      if (((bus.read32(base + STAT) >> 1) & 7) !== IDLE) command(STOP);
      bus.write32(base + CFG, 0);
      rate = 0;
    },
  };
}

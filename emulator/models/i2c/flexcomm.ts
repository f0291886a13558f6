// A Flexcomm as an I2C controller.
import { type Chip, ModelError } from "../../chip-model.js";
import { type Device, m33Block } from "../m33/gates.js";
import { CLOCKS_PER_BYTE, type I2cWiring, MAX_BUS_HZ } from "./wiring.js";

const PERSEL_I2C = 3;
const CFG_MSTEN = 0x1;
const MSTCTL = { MSTCONTINUE: 0x1, MSTSTART: 0x2, MSTSTOP: 0x4 };
const MSTSTATE = { idle: 0, received: 1, transmit: 2, addressRefused: 3, dataRefused: 4 };

export function flexcommI2c(chip: Chip, wiring: Omit<I2cWiring, "guard">): Device {
  const { wires } = wiring;
  let state = MSTSTATE.idle;
  /** What was asked and is not done yet. */
  let control = 0;

  function checkFunction(): void {
    if ((block.get("PSELID") & 0x7) !== PERSEL_I2C) throw new ModelError("I2C is written before PSELID has chosen it");
  }

  function spendByte(): void {
    const time = block.get("MSTTIME");
    const hz = wiring.clockHz() / (block.get("CLKDIV") + 1) / ((time & 0x7) + (time >> 4) + 4);
    if (!(hz > 0 && hz <= MAX_BUS_HZ)) throw new ModelError(`I2C's clock line would run at ${Math.round(hz)} Hz`);
    chip.spend((1000 * CLOCKS_PER_BYTE) / hz);
  }

  function receive(): number {
    spendByte();
    block.set("MSTDAT", wires.readByte());
    return MSTSTATE.received;
  }

  function next(): number {
    const byte = block.get("MSTDAT");
    if (control === MSTCTL.MSTSTART) {
      wiring.checkPads();
      spendByte();
      if (!wires.start(byte >> 1, (byte & 1) === 1)) return MSTSTATE.addressRefused;
      return byte & 1 ? receive() : MSTSTATE.transmit;
    }
    if (control === MSTCTL.MSTSTOP && state !== MSTSTATE.idle) {
      wires.stop();
      return MSTSTATE.idle;
    }
    if (control === MSTCTL.MSTCONTINUE && state === MSTSTATE.received) return receive();
    if (control !== MSTCTL.MSTCONTINUE || state !== MSTSTATE.transmit)
      throw new ModelError(`I2C is given MSTCTL ${control} in state ${state}`);
    spendByte();
    return wires.writeByte(byte) ? MSTSTATE.transmit : MSTSTATE.dataRefused;
  }

  const block = m33Block<string>("I2C", wiring.address, {
    CFG: { offset: 0x800, write: checkFunction },
    STAT: {
      offset: 0x804,
      read() {
        if (control && block.get("CFG") & CFG_MSTEN && !wiring.isHeld()) [state, control] = [next(), 0];
        return (state << 1) | Number(!control);
      },
    },
    CLKDIV: { offset: 0x814, writable: 0xffff, write: checkFunction },
    MSTCTL: {
      offset: 0x820,
      write(value) {
        if (control) throw new ModelError("I2C is given a command while MSTPENDING is clear");
        control = value;
      },
    },
    MSTTIME: { offset: 0x824, reset: 0x77, writable: 0x77, write: checkFunction },
    MSTDAT: { offset: 0x828, writable: 0xff },
    PSELID: { offset: 0xff8, writable: 0x7 },
  });
  return { registers: block, stop: () => wires.reset() };
}

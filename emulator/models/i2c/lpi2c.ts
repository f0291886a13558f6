// An LPI2C's controller half. Its command FIFO is worked off in the bus's time.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { CLOCKS_PER_BYTE, type I2cWiring, MAX_BUS_HZ } from "./wiring.js";

const MCR = { MEN: 0x1, RST: 0x2, RTF: 0x100, RRF: 0x200 };
const MSR = { TDF: 0x1, RDF: 0x2, SDF: 0x200, NDF: 0x400, FEF: 0x1000, FLAGS: 0x7f00, MBF_AND_BBF: 0x3000000 };
const CMD = { transmit: 0, receive: 1, stop: 2, discard: 3, start: 4 };
const MRDR_RXEMPTY = 0x4000;
const FIFO_DEPTH = 4;

export function lpi2c(chip: Chip, wiring: I2cWiring): Peripheral {
  const { wires } = wiring;
  const commands: number[] = [];
  const received: number[] = [];
  let state: "idle" | "writing" | "reading" | "refused" = "idle";
  /** Of the receive command in hand. */
  let left = 0;
  let keeps = true;
  let freeAt = 0;
  const raise = (flag: number): void => block.set("MSR", block.get("MSR") | flag);

  function byteMs(): number {
    const [timing, prescale] = [block.get("MCCR0"), 2 ** (block.get("MCFGR1") & 7)];
    const hz = wiring.clockHz() / prescale / ((timing & 0x3f) + ((timing >> 8) & 0x3f) + 2 + Math.floor(2 / prescale));
    if (!(hz > 0 && hz <= MAX_BUS_HZ)) throw new ModelError(`LPI2C's clock line would run at ${Math.round(hz)} Hz`);
    return (1000 * CLOCKS_PER_BYTE) / hz;
  }

  function execute(word: number): void {
    const [command, data] = [word >> 8, word & 0xff];
    if (command === CMD.start) {
      wiring.checkPads();
      state = data & 1 ? "reading" : "writing";
      if (!wires.start(data >> 1, state === "reading")) raise(MSR.NDF);
    } else if (state === "idle") raise(MSR.FEF);
    else if (command === CMD.stop) {
      wires.stop();
      state = "idle";
      raise(MSR.SDF);
    } else if (command === CMD.transmit && state === "writing") {
      if (!wires.writeByte(data)) raise(MSR.NDF);
    } else if ((command === CMD.receive || command === CMD.discard) && state === "reading") {
      [left, keeps] = [data + 1, command === CMD.receive];
    } else throw new ModelError(`LPI2C is given command ${command} while its bus is ${state}`);
  }

  function receive(): void {
    const byte = wires.readByte();
    if (keeps) received.push(byte);
    // With no more to receive in the FIFO, the last byte gets a NACK, and the device lets go.
    if (--left === 0 && ![CMD.receive, CMD.discard].includes(commands[0] >> 8)) state = "refused";
  }

  /** Catches up with the time. A poll that finds the bus at work waits for the byte. */
  function advance(): void {
    const isStalled = (): boolean =>
      !(block.get("MCR") & MCR.MEN) ||
      (block.get("MSR") & (MSR.NDF | MSR.FEF)) !== 0 ||
      wiring.isHeld() ||
      (left > 0 ? received.length === FIFO_DEPTH : commands.length === 0);
    if (isStalled()) return;
    chip.spend(Math.max(freeAt - chip.now(), 0));
    if (left > 0) receive();
    else execute(commands.shift() as number);
    freeAt = chip.now() + byteMs();
  }
  const polling = (value: (stored: number) => number) => (): number => {
    advance();
    return value(block.get("MSR"));
  };

  function whileDisabled(): void {
    if (block.get("MCR") & MCR.MEN) throw new ModelError("LPI2C's timing is changed while it is enabled");
  }

  const block = registerBlock<string>(
    "LPI2C",
    wiring.address,
    {
      MCR: {
        offset: 0x10,
        writable: 0xf,
        write(value) {
          if (value & (MCR.RST | MCR.RTF)) commands.length = 0;
          if (value & (MCR.RST | MCR.RRF)) received.length = 0;
          if (!(value & MCR.RST)) return;
          for (const name of ["MSR", "MCFGR1", "MCCR0"]) block.set(name, 0);
          [state, left] = ["idle", 0];
          wires.reset();
        },
      },
      MSR: {
        ...{ offset: 0x14, writable: 0, clearedByOne: MSR.FLAGS },
        read: polling(
          (flags) =>
            flags |
            (commands.length ? 0 : MSR.TDF) |
            (received.length ? MSR.RDF : 0) |
            (state === "idle" ? 0 : MSR.MBF_AND_BBF),
        ),
      },
      MCFGR1: { offset: 0x24, writable: 0x7, write: whileDisabled },
      MCCR0: { offset: 0x48, writable: 0x3f3f3f3f, write: whileDisabled },
      MFSR: { offset: 0x5c, writable: 0, read: polling(() => commands.length | (received.length << 16)) },
      MTDR: {
        offset: 0x60,
        write(value) {
          if (commands.push(value) > FIFO_DEPTH) throw new ModelError("LPI2C's command FIFO overflows");
        },
      },
      MRDR: { offset: 0x70, writable: 0, read: polling(() => received.shift() ?? MRDR_RXEMPTY) },
    },
    { guard: wiring.guard },
  );
  return block;
}

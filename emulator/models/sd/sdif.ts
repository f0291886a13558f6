// The LPC55's SDIF, as far as reading by its own DMA goes. The names and numbers are those of NXP's headers.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { m33Block } from "../m33/gates.js";
import { BLOCK, type Link } from "./card.js";
import { commandMs, DATA_MS, type Socket, type Wiring, wordOf } from "./socket.js";

const SDIF_BASE = 0x4009b000;
const CTRL = { CONTROLLER_RESET: 0x1, FIFO_RESET: 0x2, RESETS: 0x7, USE_INTERNAL_DMAC: 0x2000000 };
const CMD = {
  RESPONSE_EXPECT: 0x40,
  RESPONSE_LENGTH: 0x80,
  CHECK_RESPONSE_CRC: 0x100,
  DATA_EXPECTED: 0x200,
  READ_WRITE: 0x400,
  SEND_AUTO_STOP: 0x1000,
  SEND_INITIALIZATION: 0x8000,
  UPDATE_CLOCK_REGISTERS_ONLY: 0x200000,
  START_CMD: 0x80000000,
};
const RINTSTS = { CDONE: 0x4, DTO: 0x8, RCRC: 0x40, DCRC: 0x80, RTO: 0x100, DRTO: 0x200, ACD: 0x4000 };
const STATUS_DATA_BUSY = 0x200;
const BMOD = { SWR: 0x1, DE: 0x80 };
const IDSTS = { RI: 0x2, DU: 0x10 };
const DESCRIPTOR = { LAST: 0x4, FIRST: 0x8, RING_END: 0x20, OWN: 0x80000000 };
const MAX_BUFFER_SIZE = 4096;
const MAX_SOURCE_HZ = 52e6;

export interface SdifWiring extends Wiring {
  /** Whether these pads are the controller's. */
  hasDetectPad(): boolean;
  hasPowerPad(): boolean;
}

export function sdif(chip: Chip, socket: Socket, wiring: SdifWiring, guard: () => void): Peripheral {
  /** The clock registers as the last update command loaded them. */
  let loaded = { divider: 0, isEnabled: false };
  let isSending = false;
  /** From a read command until its data is in memory. After an error, only a reset of the FIFO ends it. */
  let isReceiving = false;
  let nextDescriptor = 0;
  let onCommandEnd = (): void => {};
  let onDataEnd = (): void => {};
  const commandTimer = chip.timer(() => onCommandEnd());
  const dataTimer = chip.timer(() => onDataEnd());

  const raise = (name: "RINTSTS" | "IDSTS", events: number): void => block.set(name, block.get(name) | events);

  function control(value: number): void {
    if (value & CTRL.FIFO_RESET) isReceiving = false;
    if (!(value & CTRL.CONTROLLER_RESET)) return;
    commandTimer.stop();
    dataTimer.stop();
    isSending = false;
    loaded = { divider: 0, isEnabled: false };
  }

  function loadClock(): void {
    if (wiring.rootHz() > MAX_SOURCE_HZ) throw new ModelError(`SDIF cannot run at ${wiring.rootHz()} Hz`);
    const divider = block.get("CLKDIV");
    if (loaded.isEnabled && divider !== loaded.divider)
      throw new ModelError("SDIF's divider changes while its clock runs");
    loaded = { divider, isEnabled: (block.get("CLKENA") & 1) === 1 };
  }

  function start(command: number): void {
    if (!(command & CMD.START_CMD)) return;
    if (isSending || isReceiving)
      throw new ModelError("SDIF gets a command while it is busy, or not reset after an error");
    if (command & CMD.UPDATE_CLOCK_REGISTERS_ONLY) loadClock();
    else send(command);
  }

  function send(command: number): void {
    if (!loaded.isEnabled) throw new ModelError("SDIF gets a command while the card's clock is off");
    wiring.checkPads();
    const link: Link = {
      hz: wiring.rootHz() / (2 * loaded.divider || 1),
      lines: block.get("CTYPE") & 1 ? 4 : 1,
      isClockSteady: !(block.get("CLKENA") & 0x10000),
    };
    if (command & CMD.SEND_INITIALIZATION) socket.card?.wake();
    const length = command & CMD.RESPONSE_EXPECT ? (command & CMD.RESPONSE_LENGTH ? 136 : 48) : 0;
    const checksCrc = (command & CMD.CHECK_RESPONSE_CRC) !== 0;
    const answer = socket.exchange(command & 0x3f, block.get("CMDARG"), link, { length, checksCrc });
    isSending = true;
    if (answer && command & CMD.DATA_EXPECTED) receive(command, link);
    onCommandEnd = () => {
      isSending = false;
      raise("RINTSTS", RINTSTS.CDONE | (answer?.isDamaged ? RINTSTS.RCRC : 0) | (length && !answer ? RINTSTS.RTO : 0));
      for (let word = 0; answer && word < 4; word++) block.set("RESP", wordOf(answer.bits, word), word);
    };
    commandTimer.start(commandMs(link));
  }

  function receive(command: number, link: Link): void {
    const count = block.get("BYTCNT") / BLOCK;
    const usesDma = block.get("CTRL") & CTRL.USE_INTERNAL_DMAC && block.get("BMOD") & BMOD.DE;
    if (command & CMD.READ_WRITE || !usesDma || block.get("BLKSIZ") !== BLOCK || !Number.isInteger(count) || !count) {
      throw new ModelError("SDIF is set up for other than a DMA read of counted 512-byte blocks");
    }
    isReceiving = true;
    const data = socket.card?.send(count, BLOCK, link);
    onDataEnd = () => {
      raise("RINTSTS", RINTSTS.DTO);
      if (!(data instanceof Uint8Array)) return raise("RINTSTS", data ? RINTSTS.DCRC : RINTSTS.DRTO);
      if (command & CMD.SEND_AUTO_STOP)
        raise("RINTSTS", RINTSTS.ACD | (socket.card?.command(12, 0, link) ? 0 : RINTSTS.RTO));
      // The FIFO drains after the card is done.
      onDataEnd = () => store(data);
      return dataTimer.start(DATA_MS / 10);
    };
    dataTimer.start(commandMs(link) + DATA_MS);
  }

  function store(data: Uint8Array): void {
    const at = nextDescriptor;
    const [flags, sizes, address] = [at, at + 4, at + 8].map((word) => chip.memory.read(word, 4));
    if (flags & DESCRIPTOR.OWN) {
      const whole = DESCRIPTOR.FIRST | DESCRIPTOR.LAST;
      if ((flags & whole) !== whole || sizes !== data.length || sizes > MAX_BUFFER_SIZE || address % 4 !== 0) {
        throw new ModelError("SDIF's descriptor is not of one aligned buffer, of 4 KiB at most, for all of the data");
      }
      chip.memory.writeBlock(address, data);
      chip.memory.write(at, 4, flags & ~DESCRIPTOR.OWN);
      nextDescriptor = flags & DESCRIPTOR.RING_END ? block.get("DBADDR") : at + 16;
      isReceiving = false;
    }
    raise("IDSTS", flags & DESCRIPTOR.OWN ? IDSTS.RI : IDSTS.DU);
  }

  const registers = {
    CTRL: { offset: 0x0, writable: ~CTRL.RESETS, write: control },
    PWREN: { offset: 0x4, write: (value: number) => socket.setPower((value & 1) === 1 && wiring.hasPowerPad()) },
    CLKDIV: { offset: 0x8, writable: 0xff },
    CLKENA: { offset: 0x10 },
    TMOUT: { offset: 0x14, reset: 0xffffff40 },
    CTYPE: { offset: 0x18 },
    BLKSIZ: { offset: 0x1c, reset: 0x200 },
    BYTCNT: { offset: 0x20, reset: 0x200 },
    CMDARG: { offset: 0x28 },
    CMD: { offset: 0x2c, writable: ~CMD.START_CMD, write: start },
    RESP: { offset: 0x30, count: 4, writable: 0 },
    RINTSTS: { offset: 0x44, clearedByOne: -1 },
    STATUS: { offset: 0x48, read: () => (socket.card?.isBusy ? STATUS_DATA_BUSY : 0) },
    FIFOTH: { offset: 0x4c },
    CDETECT: { offset: 0x50, read: () => Number(!(socket.isOccupied && wiring.hasDetectPad())) },
    BMOD: { offset: 0x80, writable: ~BMOD.SWR },
    DBADDR: {
      offset: 0x88,
      write(value: number) {
        nextDescriptor = value;
      },
    },
    IDSTS: { offset: 0x8c, clearedByOne: -1 },
  };
  const block = m33Block("SDIF", SDIF_BASE, registers, guard);
  return block;
}

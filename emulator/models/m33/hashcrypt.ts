// HASHCRYPT, for SHA-256 as a bus master. It does no padding, and shows the state after each run of blocks.
import { sha256 } from "@noble/hashes/sha2.js";
import { BusFault, type Chip, ModelError } from "../../chip-model.js";
import { type Device, m33Block } from "./gates.js";

const CTRL = { MODE: 0x7, SHA256: 0x2, NEW_HASH: 0x10 };
const STATUS = { WAITING: 0x1, DIGEST: 0x2, ERROR: 0x4 };
const BLOCK = 64;
/** The model's own figure. */
const BYTES_PER_MS = 80_000;

/** The library's hash has its eight words of state in these. */
type Running = ReturnType<typeof sha256.create> & { get(): number[] };

export function hashcrypt(chip: Chip, address: number): Device {
  let running: Running | undefined;
  let status = 0;
  const blocks = (): number => (registers.get("MEMCTRL") >> 16) & 0x7ff;
  // Memory is read when the time is up, so a driver that does not wait gets a wrong result.
  const timer = chip.timer(() => {
    const [from, length] = [registers.get("MEMADDR"), BLOCK * blocks()];
    try {
      running?.update(chip.memory.readBlock(from, length));
    } catch (error) {
      if (!(error instanceof BusFault)) throw error;
      status = STATUS.ERROR;
      return;
    }
    chip.hashedBytes += length;
    registers.set("MEMADDR", from + length);
    registers.set("MEMCTRL", 1);
    status = STATUS.WAITING | STATUS.DIGEST;
  });
  const registers = m33Block("HASHCRYPT", address, {
    CTRL: {
      offset: 0x0,
      writable: ~CTRL.NEW_HASH,
      write(value) {
        const mode = value & CTRL.MODE;
        if (value & ~(CTRL.MODE | CTRL.NEW_HASH) || (mode !== 0 && mode !== CTRL.SHA256))
          throw new ModelError("of HASHCRYPT, only SHA-256 is modelled");
        if (!(value & CTRL.NEW_HASH)) return;
        timer.stop();
        running = mode ? (sha256.create() as Running) : undefined;
        status = mode ? STATUS.WAITING : 0;
      },
    },
    STATUS: { offset: 0x4, read: () => status },
    MEMCTRL: {
      offset: 0x10,
      write(value) {
        if (!(value & 1) || blocks() === 0) return;
        if (!(status & STATUS.WAITING)) throw new ModelError("HASHCRYPT is given blocks while it is not waiting");
        if (registers.get("MEMADDR") % 4 !== 0) throw new ModelError("HASHCRYPT is given an unaligned address");
        status = 0;
        timer.start((BLOCK * blocks()) / BYTES_PER_MS);
      },
    },
    MEMADDR: { offset: 0x14 },
    DIGEST: {
      offset: 0x40,
      count: 8,
      writable: 0,
      read: (_, index) => (status & STATUS.DIGEST ? (running as Running).get()[index] >>> 0 : 0),
    },
  });
  return { registers, stop: timer.stop };
}

// The RT1170's CAAM, for SHA-256: job ring 0, and the commands of a descriptor that a hash takes.
import { createHash, type Hash } from "node:crypto";
import { type Chip, hex, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";

const BASE = 0x40440000;
const MCFGR = { atReset: 0x00082300, SWRST: 0x80000000 };
/** The top five bits of a command. */
const COMMAND = { LOAD: 0x02, FIFO_LOAD: 0x04, STORE: 0x0a, OPERATION: 0x10, HEADER: 0x16 };
const STATE = { INIT: 1, FINAL: 2 };
const RUNNING_LENGTH = 40;
/** A DECO's status for a wrong size of data. */
const DATA_SIZE_ERROR = 0x20000042;
/** The model's own figure. */
const BYTES_PER_MS = 100_000;

export function caam(chip: Chip, ccm: Ccm): Peripheral[] {
  const { memory } = chip;
  /** Unfinished hashes, by what stands for them in a stored context. */
  const contexts = new Map<string, Hash>();
  let [pending, full, readIndex, writeIndex] = [0, 0, 0, 0];
  const word = (address: number): number => memory.read(address, 4);

  /** With their operands. */
  function commandsOf(descriptor: number): [command: number, pointer: number][] {
    const header = word(descriptor);
    if (header >>> 27 !== COMMAND.HEADER || !(header & 0x800000)) throw new ModelError("a CAAM job has no header");
    const commands: [number, number][] = [];
    for (let index = (header >> 16) & 0x3f || 1; index < (header & 0x7f); index++) {
      const command = word(descriptor + 4 * index);
      commands.push([command, command >>> 27 === COMMAND.OPERATION ? 0 : word(descriptor + 4 * ++index)]);
    }
    return commands;
  }

  /** Gives the job's status. */
  function execute(descriptor: number): number {
    let loaded: Hash | undefined;
    let state: number | undefined;
    let context = Buffer.alloc(0);
    for (const [command, pointer] of commandsOf(descriptor)) {
      const kind = command >>> 27;
      const length = command & 0xffff;
      const fields = command & 0x07ff0000;
      if (kind === COMMAND.LOAD && fields === 0x04200000) {
        loaded = contexts.get(memory.readBlock(pointer, length).join())?.copy();
      } else if (kind === COMMAND.OPERATION && (command & 0x07fffff3) === 0x04430000) state = (command >> 2) & 3;
      else if (kind === COMMAND.FIFO_LOAD && (fields & ~0x30000) === 0x04140000 && state !== undefined) {
        const running = state & STATE.INIT ? createHash("sha256") : loaded;
        if (!running) throw new ModelError("CAAM goes on with a hash whose context it was not given");
        if (!(state & STATE.FINAL) && length % 64 !== 0) return DATA_SIZE_ERROR;
        running.update(memory.readBlock(pointer, length));
        chip.hashedBytes += length;
        context = Buffer.concat([running.copy().digest()], RUNNING_LENGTH);
        if (!(state & STATE.FINAL)) contexts.set(context.reverse().join(), running);
      } else if (kind === COMMAND.STORE && fields === 0x04200000 && length <= context.length) {
        memory.writeBlock(pointer, context.subarray(0, length));
      } else throw new ModelError(`of CAAM's commands, ${hex(command)} is not modelled here`);
    }
    return 0;
  }

  const nextJob = (): number => word(ring.get("IRBAR") + 4 * readIndex);
  // Memory is read when the job's time is up, so a driver that does not wait gets a wrong result.
  const timer = chip.timer(() => {
    const descriptor = nextJob();
    const entry = ring.get("ORBAR") + 8 * writeIndex;
    memory.write(entry + 4, 4, execute(descriptor));
    memory.write(entry, 4, descriptor);
    readIndex = (readIndex + 1) % ring.get("IRSR");
    writeIndex = (writeIndex + 1) % ring.get("ORSR");
    pending--;
    full++;
    schedule();
  });
  function schedule(): void {
    if (pending === 0 || full >= ring.get("ORSR")) return;
    const bytes = commandsOf(nextJob()).reduce((sum, [command]) => sum + (command & 0xffff), 0);
    timer.start(bytes / BYTES_PER_MS);
  }

  const ring = registerBlock(
    "CAAM_JR0",
    BASE + 0x10000,
    {
      IRBAR: { offset: 0x04 },
      IRSR: { offset: 0x0c, writable: 0x3ff },
      IRJAR: {
        offset: 0x1c,
        write(count) {
          if (pending + count > ring.get("IRSR") || !ring.get("ORSR"))
            throw new ModelError("CAAM's rings have no room");
          pending += count;
          schedule();
        },
      },
      ORBAR: { offset: 0x24 },
      ORSR: { offset: 0x2c, writable: 0x3ff },
      ORJRR: {
        offset: 0x34,
        write(count) {
          if (count > full) throw new ModelError("more jobs are removed from CAAM's output ring than it has");
          full -= count;
          schedule();
        },
      },
      ORSFR: { offset: 0x3c, writable: 0, read: () => full },
    },
    gatedBy(ccm, "CAAM"),
  );
  function configure(value: number): void {
    if (!(value & MCFGR.SWRST)) return;
    timer.stop();
    pending = full = readIndex = writeIndex = 0;
    for (const name of ["IRBAR", "IRSR", "ORBAR", "ORSR"] as const) ring.set(name, 0);
  }
  const control = { MCFGR: { offset: 0x4, reset: MCFGR.atReset, writable: 0x0fffffff, write: configure } };
  return [registerBlock("CAAM", BASE, control, gatedBy(ccm, "CAAM")), ring];
}

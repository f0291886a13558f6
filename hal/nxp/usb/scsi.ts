// A logical unit of a USB disk, and the few SCSI commands that find and read its medium. None of them writes.
import { hex, viewOf } from "../../binary.js";
import { Refusal } from "../../refusal.js";
import type { Task } from "../../task.js";
import { type BulkOnly, CHECK_CONDITION } from "./bulk-only.js";
import { DATA_LENGTH } from "./host.js";

const TEST_UNIT_READY = 0x00;
const REQUEST_SENSE = 0x03;
const INQUIRY = 0x12;
const START_STOP_UNIT = 0x1b;
const READ_CAPACITY_10 = 0x25;
const READ_10 = 0x28;
const READ_16 = 0x88;
const SERVICE_ACTION_IN = 0x9e;
const READ_CAPACITY_16 = 0x10;
const START = 1;

// The lengths that PCs ask for. Some sticks hang on any other.
const SENSE_LENGTH = 18;
const INQUIRY_LENGTH = 36;

const DIRECT_ACCESS = 0x00;
const REDUCED_BLOCK_COMMANDS = 0x0e;

// A sense is its key, its additional code and that code's qualifier, as 0xKKCCQQ.
const GOOD = 0;
/** Stands in where a command failed or fell short and the device does not say why. */
const UNEXPLAINED = 0x0b0000;
const NOT_READY = 0x02;
const MEDIUM_ERROR = 0x03;
const UNIT_ATTENTION = 0x06;
const NEEDS_START = 0x020402;
const MEDIUM_CHANGED = 0x0628;
const NO_MEDIUM = 0x023a;

/** Each reason for a unit attention fails one command. */
const MAX_ATTENTIONS = 8;
const READ_ATTEMPTS = 4;
const WAKE_PAUSE_MS = 100;
const WAKE_ATTEMPTS = 100;
const LBA_10_LIMIT = 2 ** 32;

export type UnitState = "ready" | "empty" | "busy";

export interface Capacity {
  readonly blockSize: number;
  readonly blockCount: number;
}

export class LogicalUnit {
  /** Set once the medium that `capacity` measured has left. */
  hasChanged = false;
  readonly #transport: BulkOnly;
  readonly #lun: number;
  readonly #read = new Uint8Array(10);
  readonly #readView = viewOf(this.#read);

  constructor(transport: BulkOnly, lun: number) {
    this.#transport = transport;
    this.#lun = lun;
    this.#read[0] = READ_10;
  }

  /** False for the CD-ROM that some sticks also pretend to be. */
  *isDisk(): Task<boolean> {
    const answer = yield* this.#ask([INQUIRY, 0, 0, 0, INQUIRY_LENGTH, 0], INQUIRY_LENGTH, 1);
    // A unit that cannot say yet gets the benefit of the doubt.
    const type = answer?.getUint8(0) ?? DIRECT_ACCESS;
    return (type & 0x1f) === DIRECT_ACCESS || type === REDUCED_BLOCK_COMMANDS;
  }

  *state(): Task<UnitState> {
    for (let attentions = 0; attentions < MAX_ATTENTIONS; attentions++) {
      const sense = yield* this.#order([TEST_UNIT_READY, 0, 0, 0, 0, 0]);
      if (sense === GOOD) return "ready";
      if (sense >> 8 === NO_MEDIUM) return "empty";
      if (sense >> 16 === UNIT_ATTENTION) continue;
      yield* this.#startIfAsked(sense);
      break;
    }
    return "busy";
  }

  /** Undefined if the unit does not tell yet. Throws a `Refusal` for a medium that cannot be read. */
  *capacity(): Task<Capacity | undefined> {
    let answer = yield* this.#ask([READ_CAPACITY_10, 0, 0, 0, 0, 0, 0, 0, 0, 0], 8, 8);
    if (!answer) return undefined;
    let last = answer.getUint32(0);
    let blockSize = answer.getUint32(4);
    if (last === LBA_10_LIMIT - 1) {
      answer = yield* this.#ask(
        [SERVICE_ACTION_IN, READ_CAPACITY_16, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 32, 0, 0],
        32,
        12,
      );
      if (!answer) return undefined;
      last = answer.getUint32(0) * LBA_10_LIMIT + answer.getUint32(4);
      blockSize = answer.getUint32(8);
    }
    if (blockSize === 0 || last === 0) return undefined;
    if (blockSize < 512 || blockSize > DATA_LENGTH || blockSize & (blockSize - 1)) {
      throw new Refusal(`its sectors have ${blockSize} bytes: use a disk with 512, 1024, 2048 or 4096`);
    }
    if ((last + 1) * blockSize > Number.MAX_SAFE_INTEGER)
      throw new Refusal("it claims an impossible size: try another");
    this.hasChanged = false;
    return { blockSize, blockCount: last + 1 };
  }

  /** Brings `count` blocks, which are `length` bytes, to `host.data`. */
  *read(block: number, count: number, length: number): Task {
    const command = this.#readCommand(block, count);
    for (let failures = 0, pauses = 0; ; ) {
      const received = yield* this.#transport.execute(this.#lun, command, length);
      if (received === length) return;
      const sense = received === CHECK_CONDITION ? yield* this.#sense() : UNEXPLAINED;
      if (this.hasChanged) throw new Error("its card was pulled out");
      if (sense >> 16 === NOT_READY && pauses++ < WAKE_ATTEMPTS) {
        yield* this.#startIfAsked(sense);
        yield WAKE_PAUSE_MS;
      } else if (++failures === READ_ATTEMPTS) {
        if (sense === UNEXPLAINED) throw new Error("it does not send the data, and gives no reason");
        throw new Error(
          `${sense >> 16 === MEDIUM_ERROR ? "the block is bad" : "it failed"} (SCSI sense ${hex(sense)})`,
        );
      }
    }
  }

  #readCommand(block: number, count: number): Uint8Array {
    if (block + count <= LBA_10_LIMIT) {
      this.#readView.setUint32(2, block);
      this.#read[8] = count;
      return this.#read;
    }
    const command = new Uint8Array(16);
    const view = viewOf(command);
    command[0] = READ_16;
    view.setUint32(2, block / LBA_10_LIMIT);
    view.setUint32(6, block);
    command[13] = count;
    return command;
  }

  *#startIfAsked(sense: number): Task {
    if (sense === NEEDS_START) yield* this.#order([START_STOP_UNIT, 0, 0, 0, START, 0]);
  }

  /** A command without data. Gives its sense. */
  *#order(command: number[]): Task<number> {
    const result = yield* this.#transport.execute(this.#lun, new Uint8Array(command), 0);
    return result === CHECK_CONDITION ? yield* this.#sense() : GOOD;
  }

  /** Undefined unless the command brings at least `needed` bytes. */
  *#ask(command: number[], length: number, needed: number): Task<DataView | undefined> {
    const { bus, host } = this.#transport.device;
    const received = yield* this.#transport.execute(this.#lun, new Uint8Array(command), length);
    // Some devices fail every command until they have been asked why.
    if (received === CHECK_CONDITION && command[0] !== REQUEST_SENSE) yield* this.#sense();
    if (received < needed) return undefined;
    const answer = new Uint8Array(needed);
    bus.readBlock(host.data, answer);
    return viewOf(answer);
  }

  *#sense(): Task<number> {
    const answer = yield* this.#ask([REQUEST_SENSE, 0, 0, 0, SENSE_LENGTH, 0], SENSE_LENGTH, 14);
    const sense = answer ? ((answer.getUint8(2) & 0xf) << 16) | answer.getUint16(12) : GOOD;
    if (sense >> 8 === NO_MEDIUM || sense >> 8 === MEDIUM_CHANGED) this.hasChanged = true;
    return sense || UNEXPLAINED;
  }
}

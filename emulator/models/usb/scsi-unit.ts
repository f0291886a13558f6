// A logical unit of a stick or a card reader, as far as SPC and SBC let a host find and read its medium.
import type { BlockDevice } from "../../../hal/drive.js";
import { ModelError } from "../../chip-model.js";
import { ChipReset } from "../../soc.js";

/** Key, additional sense code and qualifier. */
export const SENSE = {
  becomingReady: 0x020401,
  needsStart: 0x020402,
  noMedium: 0x023a00,
  unrecoveredReadError: 0x031100,
  invalidCommand: 0x052000,
  outOfRange: 0x052100,
  mediumChanged: 0x062800,
  powerOnOrReset: 0x062900,
};

export interface UnitOptions {
  /** What is in it now. Another object is another card. */
  medium(): BlockDevice | undefined;
  /** The peripheral device type: 0 for a disk, 5 for a CD-ROM. */
  readonly type?: number;
  /** A sense with which it fails all that needs the medium, for as long as this gives one. */
  trouble?(): number | undefined;
  /** Whether it waits for START STOP UNIT. */
  readonly isStopped?: boolean;
}

const OPCODE = {
  testUnitReady: 0x00,
  requestSense: 0x03,
  inquiry: 0x12,
  startStopUnit: 0x1b,
  readCapacity10: 0x25,
  read10: 0x28,
  read16: 0x88,
  serviceActionIn: 0x9e,
};
const READ_CAPACITY_16 = 0x10;
const NOTHING = Buffer.alloc(0);

export class ScsiUnit {
  readonly #options: UnitOptions;
  #medium: BlockDevice | undefined;
  #attentions: number[] = [];
  #sense = 0;
  #isStopped: boolean;

  constructor(options: UnitOptions) {
    this.#options = options;
    this.#isStopped = options.isStopped ?? false;
  }

  reset(): void {
    if (!this.#attentions.includes(SENSE.powerOnOrReset)) this.#attentions.unshift(SENSE.powerOnOrReset);
  }

  /** The command's data, or undefined for CHECK CONDITION. */
  execute(command: Buffer): Buffer | undefined {
    const result = this.#perform(command);
    this.#sense = typeof result === "number" ? result : 0;
    return typeof result === "number" ? undefined : result;
  }

  /** Data, or a sense. */
  #perform(command: Buffer): Buffer | number {
    const [opcode] = command;
    if (opcode === OPCODE.inquiry) return this.#inquiry().subarray(0, command.readUInt16BE(3));
    if (opcode === OPCODE.requestSense) return this.#senseData().subarray(0, command[4]);
    const medium = this.#options.medium();
    if (medium && medium !== this.#medium) this.#attentions.push(SENSE.mediumChanged);
    this.#medium = medium;
    if (opcode === OPCODE.startStopUnit) {
      this.#isStopped = !(command[4] & 1);
      return NOTHING;
    }
    const trouble = this.#attentions.shift() ?? this.#options.trouble?.();
    if (trouble !== undefined) return trouble;
    if (!medium) return SENSE.noMedium;
    if (this.#isStopped) return SENSE.needsStart;
    if (opcode === OPCODE.testUnitReady) return NOTHING;
    if (opcode === OPCODE.read10) return read(medium, command.readUInt32BE(2), command.readUInt16BE(7));
    if (opcode === OPCODE.readCapacity10) return capacity10(medium);
    if (opcode !== OPCODE.read16 && (opcode !== OPCODE.serviceActionIn || command[1] !== READ_CAPACITY_16)) {
      throw new ModelError(`SCSI command 0x${opcode.toString(16)} is not modelled`);
    }
    // Disks that can do without the long commands tend to lack them.
    if (medium.blockCount < 2 ** 32) return SENSE.invalidCommand;
    const length = command.readUInt32BE(10);
    if (opcode === OPCODE.read16) return read(medium, Number(command.readBigUInt64BE(2)), length);
    return capacity16(medium).subarray(0, length);
  }

  #inquiry(): Buffer {
    const header = Buffer.of(this.#options.type ?? 0, 0x80, 4, 2, 31, 0, 0, 0);
    return Buffer.concat([header, Buffer.from("xsboot  Model           1.00")]);
  }

  #senseData(): Buffer {
    const data = Buffer.alloc(18);
    data.set([0x70, 0, this.#sense >> 16, 0, 0, 0, 0, 10]);
    data.writeUInt16BE(this.#sense & 0xffff, 12);
    return data;
  }
}

function capacity10({ blockCount, blockSize }: BlockDevice): Buffer {
  const data = Buffer.alloc(8);
  data.writeUInt32BE(Math.min(Math.max(blockCount - 1, 0), 0xffffffff));
  data.writeUInt32BE(blockSize, 4);
  return data;
}

function capacity16({ blockCount, blockSize }: BlockDevice): Buffer {
  const data = Buffer.alloc(32);
  data.writeBigUInt64BE(BigInt(blockCount) - 1n);
  data.writeUInt32BE(blockSize, 8);
  return data;
}

function read(medium: BlockDevice, block: number, count: number): Buffer | number {
  if (block + count > medium.blockCount) return SENSE.outOfRange;
  const data = new Uint8Array(count * medium.blockSize);
  try {
    medium.read(block, data);
  } catch (error) {
    // A read takes time, in which the chip may be reset or lose its power.
    if (!(error instanceof Error) || error instanceof ChipReset) throw error;
    return SENSE.unrecoveredReadError;
  }
  return Buffer.from(data.buffer);
}

// An SD memory card, after the Physical Layer Simplified Specification. A host that breaks its rules gets a ModelError.
import type { BlockDevice } from "../../../hal/drive.js";
import { ModelError } from "../../chip-model.js";
import { type Csd, describeCapacity } from "./csd.js";

export const BLOCK = 512;

/** Noise on the answer or on the data, no answer, no data, or a block that the card cannot correct. */
export type Fault = "answer-crc" | "silence" | "data-crc" | "no-data" | "ecc";

export interface CardTraits {
  /** Version 1 knows no CMD8, and a MultiMediaCard no application commands either. */
  readonly kind?: "version 1" | "mmc";
  /** From the first ACMD41 until it is ready. */
  readonly powerUpMs?: number;
  /** For how long it holds DAT0 low after CMD7. */
  readonly selectMs?: number;
  readonly isLocked?: boolean;
  /** The relative addresses that it publishes first. */
  readonly addresses?: readonly number[];
  alterCsd?(csd: bigint): bigint;
  /** Asked at every command. */
  fault?(index: number, argument: number): Fault | undefined;
}

/** The bus as the host drives it. */
export interface Link {
  readonly hz: number;
  readonly lines: number;
  /** Whether the clock also runs between commands. */
  readonly isClockSteady: boolean;
}

export interface Answer {
  readonly format: "R1" | "R1b" | "R2" | "R3";
  /** 32 bits, or the 128 of an R2. */
  readonly bits: bigint;
  readonly isDamaged?: boolean;
}

const STATES = ["idle", "ready", "ident", "stby", "tran", "data"] as const;
const OUT_OF_RANGE = 0x80000000;
const ADDRESS_ERROR = 0x40000000;
const CARD_IS_LOCKED = 0x02000000;
const ILLEGAL_COMMAND = 0x00400000;
const CARD_ECC_FAILED = 0x00200000;
const READY_FOR_DATA = 0x100;
const APP_CMD = 0x20;
const OCR_VOLTAGES = 0x00ff8000;
const OCR_CCS = 0x40000000;
const OCR_POWERED_UP = 0x80000000;
const CID = 0x0358534d4f44454c1000000001017101n;
/** Version 2.00, one line or four. */
const SCR = [0x02, 0x05, 0, 0, 0, 0, 0, 0];
const HIGH_SPEED = 1;
const SUPPLY_RAMP_MS = 1;
const MAX_POLL_GAP_MS = 50;

/** A card from power-on until it loses its supply. */
export class Card {
  readonly #medium: BlockDevice;
  readonly #traits: CardTraits;
  readonly #now: () => number;
  readonly #poweredAt: number;
  readonly #csd: Csd;
  #state: (typeof STATES)[number] = "idle";
  #isAwake = false;
  #knowsVersion2 = false;
  #isApplication = false;
  #firstPoll: number | undefined;
  #lastPoll = 0;
  #busyUntil = 0;
  #published = 0;
  #address = 0;
  #lines = 1;
  #maxHz = 25e6;
  /** What it sends next in place of a block. */
  #report: Uint8Array | undefined;
  #blockLength: number;
  /** Reported with the next status. */
  #errors = 0;
  #read = { block: 0, isMultiple: false };
  #fault: Fault | undefined;

  constructor(medium: BlockDevice, traits: CardTraits, now: () => number, poweredAt = now()) {
    this.#medium = medium;
    this.#traits = traits;
    this.#now = now;
    this.#poweredAt = poweredAt;
    this.#csd = describeCapacity((medium.blockCount * medium.blockSize) / BLOCK);
    this.#blockLength = this.#csd.blockLength;
  }

  get isBusy(): boolean {
    return this.#now() < this.#busyUntil;
  }

  /** The 74 clock cycles that a card needs before its first command. */
  wake(): void {
    if (this.#now() - this.#poweredAt < SUPPLY_RAMP_MS) throw new ModelError("the SD card's supply is not up yet");
    this.#isAwake = true;
  }

  /** Undefined if the card stays silent. */
  command(index: number, argument: number, link: Link): Answer | undefined {
    if (!this.#isAwake) return undefined;
    const [min, max] = STATES.indexOf(this.#state) < STATES.indexOf("stby") ? [100e3, 400e3] : [1, this.#maxHz];
    if (link.hz < min || link.hz > max)
      throw new ModelError(`the SD card is clocked at ${link.hz} Hz in state ${this.#state}`);
    const isApplication = this.#isApplication;
    this.#isApplication = false;
    this.#fault = this.#traits.fault?.(index, argument);
    if (this.#fault === "silence") return undefined;
    const answer = isApplication ? this.#application(index, argument, link) : this.#basic(index, argument);
    return answer && { ...answer, isDamaged: this.#fault === "answer-crc" };
  }

  /** What follows a read command. */
  send(count: number, length: number, link: Link): Uint8Array | "damaged" | undefined {
    const { block, isMultiple } = this.#read;
    if (this.#state !== "data") return undefined;
    if (link.lines !== this.#lines)
      throw new ModelError(`the SD card sends on ${this.#lines} lines, not ${link.lines}`);
    const report = this.#report;
    const own = report?.length ?? this.#blockLength;
    if (own !== length || (!report && own !== BLOCK)) throw new ModelError(`the SD card sends blocks of ${own} bytes`);
    this.#report = undefined;
    if (report) {
      this.#state = "tran";
      return report;
    }
    if (!isMultiple) this.#state = "tran";
    // A card reads ahead, so it reports this even if the host stops at the last block.
    if (isMultiple && block + count >= this.#csd.blockCount) this.#errors |= OUT_OF_RANGE;
    if (this.#fault === "no-data" || count > (isMultiple ? this.#csd.blockCount - block : 1)) return undefined;
    const data = this.#contents(block, count);
    return this.#fault === "data-crc" ? "damaged" : data;
  }

  /** The capacity is rounded up, and what lies beyond the medium is zeros. */
  #contents(block: number, count: number): Uint8Array | undefined {
    const { blockSize, blockCount } = this.#medium;
    const first = Math.floor((block * BLOCK) / blockSize);
    const end = Math.ceil(((block + count) * BLOCK) / blockSize);
    const data = new Uint8Array((end - first) * blockSize);
    try {
      if (first < blockCount)
        this.#medium.read(first, data.subarray(0, (Math.min(end, blockCount) - first) * blockSize));
    } catch (error) {
      // The time that a read takes may bring a reset, which is no plain Error.
      if (Object.getPrototypeOf(error) === Error.prototype) return undefined;
      throw error;
    }
    return data.subarray((block * BLOCK) % blockSize).subarray(0, count * BLOCK);
  }

  #basic(index: number, argument: number): Answer | undefined {
    const state = this.#state;
    const isAddressed = argument >>> 16 === this.#address;
    const hasAddress = state === "stby" || state === "tran" || state === "data";
    switch (index) {
      case 0:
        this.#state = "idle";
        this.#address = 0;
        this.#lines = 1;
        this.#maxHz = 25e6;
        return undefined;
      case 2:
        if (state !== "ready") break;
        this.#state = "ident";
        return { format: "R2", bits: CID };
      case 3:
        if (state !== "ident" && state !== "stby") break;
        this.#state = "stby";
        this.#address = this.#traits.addresses?.[this.#published++] ?? 0xb368;
        return short("R1", (this.#address << 16) | (STATES.indexOf(state) << 9));
      case 6:
        if (state !== "tran" || this.#traits.kind) break;
        return this.#switchFunction(argument);
      case 7:
        if (state !== "stby" || !isAddressed || this.#address === 0) break;
        this.#busyUntil = this.#now() + (this.#traits.selectMs ?? 2);
        return this.#status("tran", "R1b");
      case 8:
        if (state !== "idle" || this.#traits.kind || (argument & 0xf00) !== 0x100) break;
        this.#knowsVersion2 = true;
        return short("R1", argument & 0xfff);
      case 9:
        if (state !== "stby" || !isAddressed) break;
        return { format: "R2", bits: this.#traits.alterCsd?.(this.#csd.bits) ?? this.#csd.bits };
      case 12:
        if (state !== "data") break;
        return this.#status("tran", "R1b");
      case 13:
        if (!hasAddress || !isAddressed) break;
        return this.#status();
      case 16:
        if (state !== "tran") break;
        this.#blockLength = this.#csd.isHighCapacity ? BLOCK : argument;
        return this.#status();
      case 17:
      case 18:
        if (state !== "tran" || this.#traits.isLocked) break;
        return this.#startRead(argument, index === 18);
      case 55:
        if (this.#traits.kind === "mmc" || !(hasAddress || state === "idle") || !isAddressed) break;
        this.#isApplication = true;
        return this.#status();
      default:
        throw new ModelError(`the SD card gets CMD${index}, which reading does not need`);
    }
    this.#errors |= ILLEGAL_COMMAND;
    return undefined;
  }

  #application(index: number, argument: number, link: Link): Answer | undefined {
    if (index === 41 && this.#state === "idle") return this.#powerUp(argument, link);
    if (index === 51 && this.#state === "tran") return this.#startReport(SCR, 8);
    if (index === 13 && this.#state === "tran") return this.#startReport([this.#lines === 4 ? 0x80 : 0], 64);
    if (index !== 6 || this.#state !== "tran")
      throw new ModelError(`the SD card gets ACMD${index} in state ${this.#state}`);
    this.#lines = argument === 2 ? 4 : 1;
    return this.#status();
  }

  /** Of the six groups, only the access mode has a second function: high speed. */
  #switchFunction(argument: number): Answer {
    const now = this.#maxHz > 25e6 ? HIGH_SPEED : 0;
    const asked = (argument & 0xf) === 0xf ? now : argument & 0xf;
    if (argument >>> 31 && asked <= HIGH_SPEED) this.#maxHz = asked === HIGH_SPEED ? 50e6 : 25e6;
    const supported = [1, 1, 1, 1, 1, 3].flatMap((functions) => [0x80, functions]);
    return this.#startReport([0, 100, ...supported, 0, 0, asked <= HIGH_SPEED ? asked : 0xf], 64);
  }

  #startReport(start: readonly number[], length: number): Answer {
    this.#report = new Uint8Array(length);
    this.#report.set(start);
    return this.#status("data");
  }

  #powerUp(argument: number, { isClockSteady }: Link): Answer {
    const now = this.#now();
    if (this.#firstPoll !== undefined && !isClockSteady && now - this.#lastPoll > MAX_POLL_GAP_MS) {
      throw new ModelError("the SD card is left without a clock for over 50 ms while it powers up");
    }
    if (argument & OCR_CCS && !this.#knowsVersion2) throw new ModelError("high capacity is offered without a CMD8");
    this.#firstPoll ??= now;
    this.#lastPoll = now;
    const { isHighCapacity } = this.#csd;
    const canServe = argument & OCR_VOLTAGES && (argument & OCR_CCS || !isHighCapacity);
    if (!canServe || now - this.#firstPoll < (this.#traits.powerUpMs ?? 150)) return short("R3", OCR_VOLTAGES);
    this.#state = "ready";
    return short("R3", OCR_VOLTAGES | OCR_POWERED_UP | (isHighCapacity ? OCR_CCS : 0));
  }

  #startRead(argument: number, isMultiple: boolean): Answer {
    if (this.isBusy) throw new ModelError("the SD card is asked for data while it is busy");
    const block = this.#csd.isHighCapacity ? argument : argument / BLOCK;
    let errors = this.#fault === "ecc" ? CARD_ECC_FAILED : 0;
    if (!Number.isInteger(block)) errors |= ADDRESS_ERROR;
    if (block >= this.#csd.blockCount) errors |= OUT_OF_RANGE;
    this.#errors |= errors;
    this.#read = { block, isMultiple };
    return this.#status(errors ? "tran" : "data");
  }

  /** It shows the state in which the command arrived. */
  #status(next = this.#state, format: Answer["format"] = "R1"): Answer {
    const flags = (this.#traits.isLocked ? CARD_IS_LOCKED : 0) | (this.#isApplication ? APP_CMD : 0) | READY_FOR_DATA;
    const answer = short(format, this.#errors | flags | (STATES.indexOf(this.#state) << 9));
    this.#errors = 0;
    this.#state = next;
    return answer;
  }
}

function short(format: Answer["format"], value: number): Answer {
  return { format, bits: BigInt(value >>> 0) };
}

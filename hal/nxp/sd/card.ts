// SD memory cards at default speed, after the Physical Layer Simplified Specification. Nothing here writes to a card.

import type { Clock } from "../../clock.js";
import type { BlockDevice } from "../../drive.js";
import type { Task } from "../../task.js";
import { BLOCK_SIZE, MAX_BLOCKS, type Response, type SdHost } from "./host.js";

const GO_IDLE_STATE = 0;
const ALL_SEND_CID = 2;
const SEND_RELATIVE_ADDR = 3;
const SELECT_CARD = 7;
const SEND_IF_COND = 8;
const SEND_CSD = 9;
const STOP_TRANSMISSION = 12;
const SEND_STATUS = 13;
const SET_BLOCKLEN = 16;
const READ_SINGLE_BLOCK = 17;
const READ_MULTIPLE_BLOCK = 18;
const APP_CMD = 55;
// Each of these follows an APP_CMD.
const SET_BUS_WIDTH = 6;
const SD_SEND_OP_COND = 41;

/** 2.7 to 3.6 V, and a pattern for the card to echo. */
const INTERFACE_CONDITION = 0x1aa;
const OCR_3V2_TO_3V4 = 0x00300000;
const OCR_HIGH_CAPACITY = 0x40000000;
const OCR_READY = 0x80000000;
const FOUR_LINES = 2;
const CARD_IS_LOCKED = 1 << 25;
/** OUT_OF_RANGE, ADDRESS_ERROR, BLOCK_LEN_ERROR, CARD_ECC_FAILED, CC_ERROR and ERROR. */
const STATUS_ERRORS = 0xe0380000;

/** The specification allows a card one second. */
const READY_LIMIT_MS = 1500;
const ATTEMPTS = 3;

/** For a slot without a switch: whether a card answers. It is left idle. */
export function probe(host: SdHost): boolean {
  try {
    host.start();
    host.command(GO_IDLE_STATE, 0, "none");
    return host.command(APP_CMD, 0, "R1") !== undefined;
  } catch {
    // A garbled answer is a card's, too.
    return true;
  }
}

export class SdCard implements BlockDevice {
  readonly blockSize = BLOCK_SIZE;
  blockCount = 0;
  readonly #host: SdHost;
  /** The card's relative address, where a command's argument has it. */
  #address = 0;
  /** SDSC counts in bytes, SDHC and SDXC in blocks. */
  #unitsPerBlock = 1;
  #isGone = false;

  constructor(host: SdHost) {
    this.#host = host;
  }

  /** Takes a card that has just been powered to where it can be read. It yields while the card is busy. */
  *identify(clock: Clock): Task {
    const host = this.#host;
    host.start();
    host.command(GO_IDLE_STATE, 0, "none");
    // A card of version 1 does not know this command.
    const echo = host.command(SEND_IF_COND, INTERFACE_CONDITION, "R1");
    if (echo !== undefined && (echo & 0xfff) !== INTERFACE_CONDITION) throw new Error("it does not work at 3.3 V");
    const offer = echo === undefined ? OCR_3V2_TO_3V4 : OCR_3V2_TO_3V4 | OCR_HIGH_CAPACITY;
    const end = clock.now() + READY_LIMIT_MS;
    let ocr = this.#operatingConditions(offer);
    while (!(ocr & OCR_READY)) {
      if (clock.now() > end) throw new Error("it does not become ready: try another card, of 2 TB or less");
      yield;
      ocr = this.#operatingConditions(offer);
    }
    const isHighCapacity = (ocr & offer & OCR_HIGH_CAPACITY) !== 0;
    this.#unitsPerBlock = isHighCapacity ? 1 : BLOCK_SIZE;

    this.#ask(ALL_SEND_CID, 0, "R2");
    // Address 0 would deselect the card. It gives another each time.
    for (let attempt = 0; attempt < ATTEMPTS && this.#address === 0; attempt++) {
      this.#address = (this.#ask(SEND_RELATIVE_ADDR, 0, "R1") & 0xffff0000) >>> 0;
    }
    this.#ask(SEND_CSD, this.#address, "R2");
    this.blockCount = blockCountOf(host.longResponse(), isHighCapacity);
    if (this.#ask(SELECT_CARD, this.#address, "R1b") & CARD_IS_LOCKED) {
      throw new Error("it is locked with a password: unlock it, or use another card");
    }
    this.#ask(APP_CMD, this.#address, "R1");
    checkStatus(this.#ask(SET_BUS_WIDTH, FOUR_LINES, "R1"));
    host.speedUp();
    checkStatus(this.#ask(SET_BLOCKLEN, BLOCK_SIZE, "R1"));
  }

  /** False for good once the card is out. One that was put in since has no address yet, and so does not answer. */
  isThere(): boolean {
    this.#isGone ||= this.#host.isCardPresent() === false || !this.#answers();
    return !this.#isGone;
  }

  read(firstBlock: number, into: Uint8Array): void {
    const count = into.length / BLOCK_SIZE;
    if (!(firstBlock >= 0 && count % 1 === 0 && firstBlock + count <= this.blockCount)) {
      throw new RangeError("a read must cover whole blocks of the card");
    }
    const most = this.#host.maxBlocks ?? MAX_BLOCKS;
    for (let done = 0; done < count; done += most) {
      const piece = count > most ? into.subarray(done * BLOCK_SIZE, (done + most) * BLOCK_SIZE) : into;
      this.#readPiece(firstBlock + done, piece);
    }
  }

  #readPiece(block: number, into: Uint8Array): void {
    const host = this.#host;
    const count = into.length / BLOCK_SIZE;
    const index = count > 1 ? READ_MULTIPLE_BLOCK : READ_SINGLE_BLOCK;
    for (let attempt = 1; !this.#isGone; attempt++) {
      try {
        checkStatus(host.startRead(index, block * this.#unitsPerBlock, count));
        host.finishRead(into);
        return;
      } catch (error) {
        host.abort();
        // The card may still be sending. If not, it ignores this.
        this.#try(STOP_TRANSMISSION, 0, "R1b");
        if (this.isThere() && attempt === ATTEMPTS) throw error;
      }
    }
    throw new Error("it was pulled out");
  }

  #operatingConditions(offer: number): number {
    const isSd = this.#host.command(APP_CMD, 0, "R1") !== undefined;
    const ocr = isSd ? this.#host.command(SD_SEND_OP_COND, offer, "R3") : undefined;
    if (ocr === undefined) throw new Error("it does not answer as an SD memory card (MMC and SDIO cannot be read)");
    return ocr;
  }

  #answers(): boolean {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) if (this.#try(SEND_STATUS, this.#address, "R1")) return true;
    return false;
  }

  /** Whether a sound answer came. */
  #try(index: number, argument: number, response: Response): boolean {
    try {
      return this.#host.command(index, argument, response) !== undefined;
    } catch {
      return false;
    }
  }

  #ask(index: number, argument: number, response: Response): number {
    const answer = this.#host.command(index, argument, response);
    if (answer === undefined) throw new Error(`it does not answer command ${index}: put it in again`);
    return answer;
  }
}

function checkStatus(status: number | undefined): void {
  if (status === undefined) throw new Error("it does not answer");
  if (status & STATUS_ERRORS) throw new Error(`it reports an error (status 0x${status.toString(16)})`);
}

/** The result is only ever a bound on block numbers, and each of them fits a command's argument. */
function blockCountOf(csd: readonly number[], isHighCapacity: boolean): number {
  function field(high: number, low: number): number {
    let value = 0;
    for (let bit = high; bit >= low; bit--) value = 2 * value + ((csd[bit >> 5] >>> (bit & 31)) & 1);
    return value;
  }
  const structure = field(127, 126);
  const readBlockExponent = field(83, 80);
  if (isHighCapacity && structure === 1) return (field(69, 48) + 1) * 1024;
  if (!isHighCapacity && structure === 0 && readBlockExponent >= 9 && readBlockExponent <= 11) {
    return (field(73, 62) + 1) << (field(49, 47) + 2 + readBlockExponent - 9);
  }
  throw new Error("it describes its size in a way that no SDSC, SDHC or SDXC card does: try another card");
}

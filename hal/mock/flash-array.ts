import type { FlashGeometry } from "../flash.js";
import { portableBytes } from "./bytes.js";
import {
  decayed,
  type FailingPrograms,
  type Faults,
  firmed,
  NO_FAULTS,
  overlaps,
  type StuckBits,
} from "./flash-faults.js";
import { tear } from "./tearing.js";

export type FlashOperation =
  | { readonly kind: "erase"; readonly offset: number; readonly isBlock?: boolean }
  | { readonly kind: "program"; readonly offset: number; readonly data: Uint8Array };

const ERASED = 0xff;
const MAX_BLOCK_SIZE = 0x1000;

/** Storage is by the block, so that a 256 KiB sector costs no more than what is written in it. */
interface Block {
  readonly bytes: Uint8Array;
  /** On ECC flash, where a block is a page: its check bits do not match. */
  torn: boolean;
  /** The cells from here on are erased, so programming them is a plain copy. */
  used: number;
  /** The mark of the array that may write to it. */
  readonly owner: object;
}

const SLAB_SIZE = 0x4000;
let slab = new Uint8Array(0);

/** Erased cells. A buffer costs far more than a view, and a sweep makes millions of pages. */
function newCells(length: number): Uint8Array {
  if (slab.length < length) slab = new Uint8Array(SLAB_SIZE).fill(ERASED);
  const cells = slab.subarray(0, length);
  slab = slab.subarray(length);
  return cells;
}

function clearBits(cells: Uint8Array, start: number, data: Uint8Array): void {
  const { length } = data;
  for (let index = 0; index < length; index++) cells[start + index] &= data[index];
}

/** The cells of a flash part: what outlasts the power. Erased blocks take no memory, and copies share theirs. */
export class FlashArray {
  readonly geometry: FlashGeometry;
  readonly #blockSize: number;
  #blocks = new Map<number, Block>();
  /** Marks the blocks that no copy shares. Undefined while a copy has the very same map, as many are only read. */
  #mark: object | undefined = {};
  #faults: Faults = NO_FAULTS;

  constructor(geometry: FlashGeometry) {
    this.geometry = geometry;
    this.#blockSize = geometry.ecc ? geometry.pageSize : Math.min(geometry.sectorSize, MAX_BLOCK_SIZE);
  }

  /** From a raw dump. A dump has no check bits, so a page of 0xFF counts as erased, and any other as sound. */
  static fromDump(geometry: FlashGeometry, dump: Uint8Array): FlashArray {
    const array = new FlashArray(geometry);
    array.#forEachPiece(0, dump.length, (_index, _start, done, length) => {
      const piece = dump.subarray(done, done + length);
      if (!portableBytes.isFilled(piece, ERASED)) array.load(done, piece);
    });
    return array;
  }

  copy(): FlashArray {
    const copy = new FlashArray(this.geometry);
    copy.#blocks = this.#blocks;
    copy.#faults = this.#faults;
    copy.#mark = this.#mark = undefined;
    return copy;
  }

  /** The offset after the last block that is not erased. */
  get usedSize(): number {
    let last = -1;
    for (const index of this.#blocks.keys()) last = Math.max(last, index);
    return (last + 1) * this.#blockSize;
  }

  /** Sets contents as a debug probe would, whatever was there. */
  load(offset: number, data: Uint8Array): void {
    this.#forEachPiece(offset, data.length, (index, start, done, length) => {
      const block = this.#writable(index);
      block.bytes.set(data.subarray(done, done + length), start);
      block.torn = false;
      block.used = Math.max(block.used, start + length);
    });
  }

  /** From now on these bits keep their value. */
  stick(bits: StuckBits): void {
    this.#faults = { ...this.#faults, stuck: [...this.#faults.stuck, bits] };
    this.#holdStuckBits();
  }

  /** From now on a program that touches this range changes nothing. */
  failPrograms(range: FailingPrograms): void {
    this.#faults = { ...this.#faults, failing: [...this.#faults.failing, range] };
  }

  /** Carries out a checked operation that the power tears, but so that it reads as complete `goodReads` times. */
  applyWeakly(operation: FlashOperation, random: () => number, goodReads = 1): void {
    const { offset, kind } = operation;
    const length = this.lengthOf(operation);
    const torn = this.copy();
    torn.apply(operation, random);
    this.apply(operation);
    const complete = this.dump(offset, length);
    const bits = torn.dump(offset, length).map((cell, index) => cell ^ complete[index]);
    this.#faults = { ...this.#faults, weak: [...this.#faults.weak, { offset, kind, bits, goodReads }] };
  }

  /** Lets every weak cell fall back now. */
  decay(): void {
    this.#wearByReading(0, this.geometry.size, Infinity);
  }

  /** The cells as they are, without the ECC's objections. */
  dump(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    this.#copyOut(offset, bytes, false);
    return bytes;
  }

  read(offset: number, into: Uint8Array): void {
    if (this.#faults.weak.length > 0) this.#wearByReading(offset, into.length, 1);
    const whole = into.length === this.#blockSize ? this.#blocks.get(offset / into.length) : undefined;
    if (whole && !whole.torn) into.set(whole.bytes);
    else this.#copyOut(offset, into, this.geometry.ecc);
  }

  isErased(offset: number, length: number): boolean {
    // On ECC flash this asks the controller, and every read comes after it.
    if (this.#faults.weak.length > 0 && !this.geometry.ecc) this.#wearByReading(offset, length, 1);
    if (this.geometry.ecc && length === this.#blockSize && offset % length === 0) {
      this.#checkRange(offset, length);
      return !this.#blocks.has(offset / length);
    }
    let erased = true;
    this.#forEachPiece(offset, length, (index, start, _done, count) => {
      const block = this.#blocks.get(index);
      if (!block || !erased) return;
      erased = !this.geometry.ecc && portableBytes.isFilled(block.bytes.subarray(start, start + count), ERASED);
    });
    return erased;
  }

  lengthOf(operation: FlashOperation): number {
    if (operation.kind === "program") return operation.data.length;
    return operation.isBlock ? (this.geometry.blockSize ?? 0) : this.geometry.sectorSize;
  }

  /** Throws if the part would refuse the operation. */
  check(operation: FlashOperation): void {
    const { pageSize, ecc } = this.geometry;
    const { offset } = operation;
    const length = this.lengthOf(operation);
    this.#checkRange(offset, length);
    let problem: string | undefined;
    if (operation.kind === "erase") {
      if (length === 0) problem = "it has no blocks";
      else if (offset % length !== 0) problem = `it is not the start of a ${operation.isBlock ? "block" : "sector"}`;
    } else if (length === 0 || (offset % pageSize) + length > pageSize) problem = "the data must lie within one page";
    else if (ecc && length !== pageSize) problem = "ECC flash takes whole pages";
    else if (ecc && !this.isErased(offset, length)) problem = "the page was programmed since its last erase";
    if (problem) throw new Error(`flash refuses to ${operation.kind} at 0x${offset.toString(16)}: ${problem}`);
  }

  /** Carries out a checked operation. Given `random`, the power fails inside it. */
  apply(operation: FlashOperation, random?: () => number): void {
    if (this.#faults === NO_FAULTS) this.#change(operation, random);
    else if (this.#takes(operation)) {
      this.#change(operation, random);
      const { offset } = operation;
      const { weak } = this.#faults;
      const left =
        operation.kind === "program"
          ? weak.map((cells) => firmed(cells, offset, operation.data))
          : weak.filter((cells) => !overlaps(offset, this.lengthOf(operation), cells.offset, cells.bits.length));
      this.#faults = { ...this.#faults, weak: left };
      this.#holdStuckBits();
    }
  }

  /** Throws where the part would report a failure. */
  #takes(operation: FlashOperation): boolean {
    if (operation.kind === "erase") return true;
    const { failing } = this.#faults;
    const fault = failing.find(
      ({ offset, length, times }) => times !== 0 && overlaps(offset, length, operation.offset, operation.data.length),
    );
    if (!fault) return true;
    const spent = { ...fault, times: (fault.times ?? Infinity) - 1 };
    this.#faults = { ...this.#faults, failing: failing.map((other) => (other === fault ? spent : other)) };
    if (fault.isSilent) return false;
    throw new Error(`the flash failed to program at 0x${operation.offset.toString(16)}`);
  }

  #holdStuckBits(): void {
    for (const { offset, mask, value } of this.#faults.stuck) {
      const [cell] = this.dump(offset, 1);
      this.#spoil(offset, Uint8Array.of((cell & ~mask) | (value & mask)));
    }
  }

  #wearByReading(start: number, length: number, reads: number): void {
    const weak = this.#faults.weak.flatMap((cells) => {
      const { offset, bits, goodReads } = cells;
      if (!overlaps(start, length, offset, bits.length)) return cells;
      if (reads < Infinity && goodReads >= reads) return { ...cells, goodReads: goodReads - reads };
      this.#spoil(offset, decayed(cells, this.dump(offset, bits.length)));
      return [];
    });
    this.#faults = { ...this.#faults, weak };
  }

  /** Changes cells behind the ECC's back. An erased ECC page shows nothing of that. */
  #spoil(offset: number, cells: Uint8Array): void {
    const { ecc } = this.geometry;
    this.#forEachPiece(offset, cells.length, (index, _start, done, length) => {
      const piece = cells.subarray(done, done + length);
      if ((ecc && !this.#blocks.has(index)) || portableBytes.equal(piece, this.dump(offset + done, length))) return;
      this.load(offset + done, piece);
      this.#writable(index).torn = ecc;
    });
  }

  #change(operation: FlashOperation, random?: () => number): void {
    const { offset } = operation;
    if (random) this.#applyTorn(operation, random);
    else if (operation.kind === "program") {
      // A page lies within one block.
      const start = offset % this.#blockSize;
      const block = this.#writable((offset - start) / this.#blockSize);
      if (start < block.used) clearBits(block.bytes, start, operation.data);
      else block.bytes.set(operation.data, start);
      block.used = Math.max(block.used, start + operation.data.length);
    } else {
      const end = (offset + this.lengthOf(operation)) / this.#blockSize;
      this.#unshare();
      for (let index = offset / this.#blockSize; index < end; index++) this.#blocks.delete(index);
    }
  }

  #applyTorn(operation: FlashOperation, random: () => number): void {
    const { offset } = operation;
    const goal = this.dump(offset, this.lengthOf(operation));
    if (operation.kind === "erase") goal.fill(ERASED);
    else clearBits(goal, 0, operation.data);
    const cells = this.dump(offset, goal.length);
    tear(cells, goal, random);
    this.load(offset, cells);
    if (!this.geometry.ecc) return;
    this.#forEachPiece(offset, cells.length, (index) => {
      this.#writable(index).torn = true;
    });
  }

  #copyOut(offset: number, into: Uint8Array, checkEcc: boolean): void {
    this.#forEachPiece(offset, into.length, (index, start, done, length) => {
      const block = this.#blocks.get(index);
      if (checkEcc && (!block || block.torn)) {
        throw new Error(`ECC fault at 0x${(offset + done).toString(16)}: the page is ${block ? "torn" : "erased"}`);
      }
      if (!block) into.fill(ERASED, done, done + length);
      else into.set(length === this.#blockSize ? block.bytes : block.bytes.subarray(start, start + length), done);
    });
  }

  #writable(index: number): Block {
    const owner = this.#unshare();
    const present = this.#blocks.get(index);
    if (present?.owner === owner) return present;
    const bytes = newCells(this.#blockSize);
    const block = { bytes, torn: present?.torn ?? false, used: present?.used ?? 0, owner };
    if (present) bytes.set(present.bytes);
    this.#blocks.set(index, block);
    return block;
  }

  /** Takes a map of its own, and gives its mark. */
  #unshare(): object {
    if (!this.#mark) {
      this.#blocks = new Map(this.#blocks);
      this.#mark = {};
    }
    return this.#mark;
  }

  #checkRange(offset: number, length: number): void {
    if (!(Number.isInteger(offset) && offset >= 0 && length >= 0 && offset + length <= this.geometry.size)) {
      throw new RangeError(`${length} bytes at 0x${offset.toString(16)} are outside the flash`);
    }
  }

  #forEachPiece(
    offset: number,
    total: number,
    visit: (index: number, start: number, done: number, length: number) => void,
  ): void {
    this.#checkRange(offset, total);
    for (let done = 0; done < total; ) {
      const start = (offset + done) % this.#blockSize;
      const length = Math.min(this.#blockSize - start, total - done);
      visit((offset + done - start) / this.#blockSize, start, done, length);
      done += length;
    }
  }
}

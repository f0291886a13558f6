// What mapped reads of the flash return: after remapping, behind caches, and subject to ECC.
import { CIPHER_BLOCK, type FlashCipher } from "../hal/mock/cipher.js";
import type { FlashArray } from "../hal/mock/flash-array.js";
import { type AddressRange, BusFault, type FlashWindow, hex, ModelError, type ReadCache } from "./chip-model.js";

/** Programs run from this much of the flash. Reads beyond it go straight to the array. */
const VIEW_SIZE = 0x400000;

/** Offsets in the window. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

interface Cache {
  enabled: boolean;
  readonly bufferBytes?: number;
  /** Changes that have passed the caches before this one. */
  stale: Span[];
}

export class FlashView implements FlashWindow {
  /** The core reads and executes these in place. */
  readonly bytes: Uint8Array;
  unreadable: string | undefined;
  /** Called when `bytes` changes in a span, or with none when `unreadable` does. */
  onChange: ((span?: Span) => void) | undefined;
  readonly #array: FlashArray;
  #cipher: FlashCipher | undefined;
  readonly bases: readonly number[];
  /** On ECC flash, 1 for each page that faults. */
  readonly #badPages: Uint8Array | undefined;
  #remap = { start: 0, end: 0, distance: 0 };
  #caches: Cache[] = [];
  /** The core's own reads are not seen here. */
  #lastReadEnd = 0;

  constructor(array: FlashArray, bases: readonly number[]) {
    const { size, pageSize, ecc } = array.geometry;
    this.#array = array;
    this.bases = bases;
    this.bytes = new Uint8Array(Math.min(size, VIEW_SIZE));
    this.#badPages = ecc ? new Uint8Array(this.bytes.length / pageSize) : undefined;
  }

  /** `cipher` is what the boot ROM has set up to decrypt mapped reads. */
  reset(cipher?: FlashCipher): void {
    this.#cipher = cipher;
    this.unreadable = undefined;
    this.#remap = { start: 0, end: 0, distance: 0 };
    this.#caches = [];
    this.#refresh({ start: 0, end: this.bytes.length });
  }

  /** Undefined for an address outside the flash. */
  offsetOf(address: number): number | undefined {
    for (const base of this.bases) {
      if (address >= base && address < base + this.#array.geometry.size) return address - base;
    }
    return undefined;
  }

  read(offset: number, length: number): Uint8Array {
    this.check(offset, length);
    const end = offset + length;
    this.#lastReadEnd = end;
    return end <= this.bytes.length ? this.bytes.slice(offset, end) : this.#cells({ start: offset, end });
  }

  /** Throws what a mapped read would meet. */
  check(offset: number, length: number): void {
    const { base, size, pageSize } = this.#array.geometry;
    if (this.unreadable) throw new ModelError(`read of ${hex(base + offset)} while ${this.unreadable}`);
    if (offset + length > size) throw new ModelError(`read of ${hex(base + size)}, past the end of the flash`);
    if (this.#badPages?.subarray(Math.floor(offset / pageSize), Math.ceil((offset + length) / pageSize)).includes(1)) {
      throw new BusFault(`ECC error: read of ${hex(base + offset)}, in an erased or torn page`);
    }
  }

  /** Where reads fault. */
  badSpans(): Span[] {
    const pages = this.#badPages ?? new Uint8Array(0);
    const { pageSize } = this.#array.geometry;
    const spans: Span[] = [];
    for (let first = pages.indexOf(1); first >= 0; ) {
      const next = pages.indexOf(0, first);
      spans.push({ start: first * pageSize, end: (next < 0 ? pages.length : next) * pageSize });
      first = next < 0 ? -1 : pages.indexOf(1, next);
    }
    return spans;
  }

  /** The array has changed at these physical offsets. */
  written(offset: number, length: number): void {
    const { distance } = this.#remap;
    // A cipher turns whole blocks into what the core sees.
    const span = { start: offset & -CIPHER_BLOCK, end: (offset + length + CIPHER_BLOCK - 1) & -CIPHER_BLOCK };
    const moved = { start: span.start - distance, end: span.end - distance };
    this.#pass(0, [...outside(span, this.#remap), ...inside(moved, this.#remap)]);
  }

  remap(start: number, end: number, distance: number): void {
    const before = this.#remap;
    const after = distance === 0 || end <= start ? { start: 0, end: 0, distance: 0 } : { start, end, distance };
    if (after.start === before.start && after.end === before.end && after.distance === before.distance) return;
    this.#remap = after;
    const reach = this.#caches[0]?.bufferBytes;
    const held = reach ? { start: this.#lastReadEnd - reach, end: this.#lastReadEnd + reach } : undefined;
    for (const span of [before, after]) {
      this.#pass(0, held ? inside(span, held) : [span]);
      if (held) this.#pass(1, outside(span, held));
    }
  }

  recipher(start: number, end: number): void {
    this.#pass(0, [{ start, end }]);
  }

  setUnreadable(reason: string | undefined): void {
    if (reason === this.unreadable) return;
    this.unreadable = reason;
    this.onChange?.();
  }

  addCache(bufferBytes?: number): ReadCache {
    const cache: Cache = { enabled: true, stale: [], bufferBytes };
    const next = this.#caches.push(cache);
    const invalidate = (range?: AddressRange): void => {
      const start = range ? this.offsetOf(range.address) : 0;
      if (start === undefined || cache.stale.length === 0) return;
      const span = { start, end: start + (range?.size ?? this.bytes.length) };
      const dropped = cache.stale.flatMap((stale) => inside(stale, span));
      cache.stale = cache.stale.flatMap((stale) => outside(stale, span));
      this.#pass(next, dropped);
    };
    return {
      invalidate,
      setEnabled(enabled) {
        cache.enabled = enabled;
        if (!enabled) invalidate();
      },
    };
  }

  /** Hands changes outwards, to the first enabled cache from `level` on, or else to the core. */
  #pass(level: number, spans: readonly Span[]): void {
    const visible = spans.flatMap((span) => inside(span, { start: 0, end: this.bytes.length }));
    const holder = this.#caches.slice(level).find((cache) => cache.enabled);
    if (holder) holder.stale.push(...visible);
    else for (const span of visible) this.#refresh(span);
  }

  #refresh(span: Span): void {
    this.bytes.set(this.#cells(span), span.start);
    const { pageSize } = this.#array.geometry;
    for (let page = Math.floor(span.start / pageSize); this.#badPages && page * pageSize < span.end; page++) {
      this.#badPages[page] = this.#isSound(page * pageSize) ? 0 : 1;
    }
    this.onChange?.(span);
  }

  #isSound(offset: number): boolean {
    if (this.#array.isErased(offset, 1)) return false;
    try {
      this.#array.read(offset, new Uint8Array(1));
      return true;
    } catch {
      return false;
    }
  }

  #cells(span: Span): Uint8Array {
    const cells = this.#array.dump(span.start, span.end - span.start);
    const { distance } = this.#remap;
    // While the three remap registers are being written, they may point past the flash.
    const reach = { start: this.#remap.start, end: Math.min(this.#remap.end, this.#array.geometry.size - distance) };
    for (const { start, end } of inside(span, reach)) {
      cells.set(this.#array.dump(start + distance, end - start), start - span.start);
    }
    this.#cipher?.decrypt(span.start, cells);
    return cells;
  }
}

const nonEmpty = (...spans: Span[]): Span[] => spans.filter(({ start, end }) => end > start);

const inside = (span: Span, limits: Span): Span[] =>
  nonEmpty({ start: Math.max(span.start, limits.start), end: Math.min(span.end, limits.end) });

const outside = (span: Span, hole: Span): Span[] =>
  nonEmpty(
    { start: span.start, end: Math.min(span.end, hole.start) },
    { start: Math.max(span.start, hole.end), end: span.end },
  );

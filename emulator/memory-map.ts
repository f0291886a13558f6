// Keeps Unicorn's picture of memory in step with the chip's. RAM and flash are shared; all else is served by callbacks.
import type { RamWindow } from "./address-space.js";
import type { AddressRange } from "./chip-model.js";
import type { Span } from "./flash-view.js";
import type { Soc } from "./soc.js";
import type { Device, Unicorn } from "./unicorn.js";

function gapsBetween(ranges: readonly AddressRange[]): AddressRange[] {
  const gaps: AddressRange[] = [];
  let next = 0;
  for (const { address, size } of [...ranges, { address: 2 ** 32, size: 0 }].sort((a, b) => a.address - b.address)) {
    if (address > next) gaps.push({ address: next, size: address - next });
    next = address + size;
  }
  return gaps;
}

export class MemoryMap {
  readonly #core: Unicorn;
  readonly #soc: Soc;
  readonly #watch: ((ranges: readonly AddressRange[]) => void) | undefined;
  readonly #mappedRam = new Set<RamWindow>();
  #isFlashMapped = false;
  #changed: Span[];
  #isRamCodeSuspect = false;

  constructor(core: Unicorn, soc: Soc, device: Device) {
    const { memory, window, board } = soc;
    const whole = { start: 0, end: window.bytes.length };
    this.#core = core;
    this.#soc = soc;
    this.#changed = [whole];
    this.#mapRam();
    soc.onRam = () => core.pause();
    for (const gap of gapsBetween([...memory.ram, ...this.#rangesOf([whole])])) core.mapDevice(gap, device);
    // The device meets the same fault as the read that is watched.
    const onBadRead = (address: number) => void device.read(address, 1);
    this.#watch = board.flash.ecc ? core.watchReads(onBadRead) : undefined;
    window.onChange = (span) => {
      if (span) this.#note(span);
      core.pause();
    };
    soc.onVectorTable = () => {
      this.#isRamCodeSuspect = true;
      core.pause();
    };
  }

  /** Between runs: applies what has changed. */
  update(): void {
    const core = this.#core;
    const { window } = this.#soc;
    this.#mapRam();
    // Taking away the permission would not stop code that is already translated.
    if (this.#isFlashMapped !== !window.unreadable) {
      for (const range of this.#rangesOf([{ start: 0, end: window.bytes.length }])) {
        if (this.#isFlashMapped) core.unmap(range);
        else core.map(range.address, window.bytes, ["read", "fetch"]);
      }
      this.#isFlashMapped = !this.#isFlashMapped;
    }
    if (this.#isFlashMapped && this.#changed.length > 0) {
      for (const range of this.#rangesOf(this.#changed)) core.dropCode(range);
      this.#changed = [];
      this.#watch?.(this.#rangesOf(window.badSpans()));
    }
    // Unicorn does not see code change when it is written through an alias, as a new program's may have been.
    if (this.#isRamCodeSuspect) for (const range of this.#mappedRam) core.dropCode(range);
    this.#isRamCodeSuspect = false;
  }

  close(): void {
    this.#soc.window.onChange = undefined;
    this.#soc.onVectorTable = this.#soc.onRam = () => {};
  }

  #mapRam(): void {
    const { ram, off } = this.#soc.memory;
    for (const window of ram) {
      if (off.has(window.bank) || this.#mappedRam.has(window)) continue;
      this.#core.map(window.address, window.bytes);
      this.#mappedRam.add(window);
    }
  }

  #note(span: Span): void {
    const last = this.#changed.at(-1);
    if (last?.end === span.start) this.#changed[this.#changed.length - 1] = { start: last.start, end: span.end };
    else this.#changed.push(span);
  }

  #rangesOf(spans: readonly Span[]): AddressRange[] {
    return this.#soc.window.bases.flatMap((base) =>
      spans.map(({ start, end }) => ({ address: base + start, size: end - start })),
    );
  }
}

// Which exceptions are enabled, pending and active, and which of them comes next.
import type { Register } from "../registers.js";

export const EXCEPTION = {
  NMI: 2,
  HardFault: 3,
  MemManage: 4,
  BusFault: 5,
  UsageFault: 6,
  SVCall: 11,
  PendSV: 14,
  SysTick: 15,
} as const;

export const FIRST_IRQ = 16;
/** The priority of thread mode, below that of any exception. */
const THREAD_PRIORITY = 256;

export class Nvic {
  readonly enabled = new Set<number>([EXCEPTION.NMI, EXCEPTION.SVCall, EXCEPTION.PendSV, EXCEPTION.SysTick]);
  readonly pending = new Set<number>();
  readonly active = new Set<number>();
  /** AIRCR.PRIGROUP. */
  grouping = 0;
  readonly #raised = new Set<number>();
  readonly #priorities: Uint8Array;
  readonly #priorityMask: number;
  readonly #onChange: () => void;

  /** `onChange` is called when an exception may have become ready. */
  constructor(interruptCount: number, priorityBits: number, onChange: () => void) {
    this.#priorities = new Uint8Array(FIRST_IRQ + interruptCount);
    this.#priorityMask = 0xff00 >> priorityBits;
    this.#onChange = onChange;
  }

  setLevel(irq: number, level: boolean): void {
    const exception = FIRST_IRQ + irq;
    if (!level) this.#raised.delete(exception);
    else if (!this.#raised.has(exception)) {
      this.#raised.add(exception);
      this.pend(exception);
    }
  }

  pend(exception: number): void {
    this.pending.add(exception);
    if (this.enabled.has(exception)) this.#onChange();
  }

  /** A request that its device still raises stays. */
  unpend(exception: number): void {
    if (!this.#raised.has(exception) || this.active.has(exception)) this.pending.delete(exception);
  }

  activate(exception: number): void {
    this.pending.delete(exception);
    this.active.add(exception);
  }

  complete(exception: number): void {
    this.active.delete(exception);
    if (this.#raised.has(exception)) this.pending.add(exception);
  }

  /** Whether the exception may interrupt what is active, with `mask` as the priority that the core's masks set. */
  preempts(exception: number, mask = THREAD_PRIORITY): boolean {
    const group = (priority: number): number => (priority < 0 ? priority : priority & (-2 << this.grouping));
    let level = group(mask);
    for (const active of this.active) level = Math.min(level, group(this.#priorityOf(active)));
    return group(this.#priorityOf(exception)) < level;
  }

  /** The most urgent exception that is pending and enabled. */
  next(): number | undefined {
    let best: number | undefined;
    for (const exception of this.pending) {
      if (!this.enabled.has(exception)) continue;
      if (best === undefined || (this.#priorityOf(exception) - this.#priorityOf(best) || exception - best) < 0) {
        best = exception;
      }
    }
    return best;
  }

  /** By offset in the System Control Space. CMSIS code clears all 16 words, whatever the chip has. */
  registers(): Record<string, Register> {
    const bits = (offset: number, state: Set<number>, act?: (exception: number) => void): Register => ({
      offset,
      count: 16,
      read: (_, word) => this.#exceptionsIn(word, -1).reduce((sum, [n, bit]) => (state.has(n) ? sum | bit : sum), 0),
      write: (value, _, word) => {
        for (const [exception] of this.#exceptionsIn(word, value)) act?.(exception);
        this.#onChange();
      },
    });
    const priorities = (offset: number, first: number, count: number): Register => ({
      offset,
      count,
      partial: true,
      writable: (this.#priorityMask & 0xff) * 0x01010101,
      write: (value, _, word) => {
        for (let byte = 0; byte < 4; byte++) {
          this.#priorities[first + 4 * word + byte] = (value >>> (8 * byte)) & this.#priorityMask;
        }
      },
    });
    return {
      ISER: bits(0x100, this.enabled, (exception) => this.enabled.add(exception)),
      ICER: bits(0x180, this.enabled, (exception) => this.enabled.delete(exception)),
      ISPR: bits(0x200, this.pending, (exception) => this.pending.add(exception)),
      ICPR: bits(0x280, this.pending, (exception) => this.unpend(exception)),
      IABR: bits(0x300, this.active),
      IPR: priorities(0x400, FIRST_IRQ, 124),
      SHPR: priorities(0xd18, EXCEPTION.MemManage, 3),
      STIR: { offset: 0xf00, write: (irq) => this.pend(FIRST_IRQ + (irq & 0x1ff)) },
    };
  }

  #priorityOf(exception: number): number {
    return exception <= EXCEPTION.HardFault ? exception - 4 : this.#priorities[exception];
  }

  /** The interrupts whose bits are set in one word of a bit array, each with its bit. */
  #exceptionsIn(word: number, value: number): [number, number][] {
    const found: [number, number][] = [];
    for (let bit = 0; bit < 32; bit++) {
      const exception = FIRST_IRQ + 32 * word + bit;
      if (value & (1 << bit) && exception < this.#priorities.length) found.push([exception, 1 << bit]);
    }
    return found;
  }
}

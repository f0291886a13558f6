// A Cortex-M core in Unicorn. It executes instructions; exceptions, the NVIC and all devices are left to the caller.
import type { Board } from "../boards/board.js";
import { Refusal } from "../hal/refusal.js";
import type { AccessSize, AddressRange } from "./chip-model.js";
import { type Halfwords, placeAfterStop } from "./it-blocks.js";
import { loadUnicorn } from "./unicorn-library.js";

/** Numbers of unicorn/arm.h. R0 to R12 are consecutive, and so are S0 to S31. */
export const REG = {
  flags: 2,
  fpscr: 6,
  lr: 10,
  pc: 11,
  sp: 12,
  r0: 66,
  r12: 78,
  s0: 79,
  ipsr: 114,
  msp: 115,
  psp: 116,
  control: 117,
  xpsr: 120,
  primask: 123,
  basepri: 124,
  faultmask: 126,
  /** For writing xPSR: the other number leaves out the GE flags. */
  wholeXpsr: 138,
} as const;

export const XPSR_THUMB = 0x1000000;

/** Whatever is mapped starts and ends on such a page. */
export const PAGE_SIZE = 0x400;

export type Access = "read" | "write" | "fetch";

export type Stop =
  /** count: the instructions were spent, or `pause` was called. wfi: the PC is after the WFI. */
  | { readonly reason: "count" | "wfi" | "undefined" }
  /** By QEMU's EXCP number. */
  | { readonly reason: "exception"; readonly number: number }
  /** The address is not mapped, or not for this access. */
  | { readonly reason: "access"; readonly access: Access; readonly address: number };

export interface Device {
  read(address: number, size: AccessSize): number;
  write(address: number, size: AccessSize, value: number): void;
}

const ARCH_ARM = 1;
const MODE_THUMB = 0x10;
const CPU_MODELS = { "cortex-m7": 10, "cortex-m33": 11 };
const PROTECTION = { read: 1, write: 2, fetch: 4 };
const HOOK = { exception: 0x1, block: 0x8, invalidAccess: 0x3f0, read: 0x400 };
const ERROR_INVALID_INSTRUCTION = 10;
const INVALID_STATE = 18;
const INVALID_ACCESSES: Readonly<Record<number, Access>> = {
  19: "read",
  20: "write",
  21: "fetch",
  22: "write",
  23: "read",
  24: "fetch",
};
const writeControl = (type: number, argumentCount: number): number => type + argumentCount * 2 ** 26 + 2 ** 30;
const CONTROL = { cpuModel: writeControl(7, 1), dropCode: writeControl(9, 2), useExits: writeControl(4, 1) };
const BRANCH_TO_SELF = [0xfe, 0xe7];
const PROBE_COUNT = 0x1a2b;
/** Less than the size of struct uc_struct. */
const PROBE_BYTES = 0x1000;

export class Unicorn {
  readonly #library = loadUnicorn();
  readonly #engine: bigint;
  readonly #callbacks: bigint[] = [];
  /** By address. It also keeps mapped memory from the garbage collector. */
  readonly #mapped = new Map<number, Uint8Array>();
  readonly #word = new Uint32Array(new ArrayBuffer(8));
  /** The low words of Unicorn's count of instructions begun (index 0) and of its limit (index 2). */
  readonly #counter: Uint32Array;
  #stop: Stop | undefined;
  #failure: { readonly error: unknown } | undefined;

  constructor(core: Board["core"]) {
    const engine = [0n];
    this.#check(this.#library.open(ARCH_ARM, MODE_THUMB, engine));
    this.#engine = engine[0];
    this.#check(this.#library.control(this.#engine, CONTROL.cpuModel, "int", CPU_MODELS[core]));
    // An empty set of exits, so that no address ends a run.
    this.#check(this.#library.control(this.#engine, CONTROL.useExits, "int", 1));
    this.#counter = this.#findCounter();
    const onException = (number: number) => {
      this.#stop ??= { reason: "exception", number };
      this.#library.stop(this.#engine);
    };
    this.#hook(HOOK.exception, this.#callback(onException, this.#library.exceptionHook));
    const onInvalidAccess = (type: number, address: number) => {
      this.#stop ??= { reason: "access", access: INVALID_ACCESSES[type], address };
    };
    this.#hook(HOOK.invalidAccess, this.#callback(onInvalidAccess, this.#library.memoryHook, false));
  }

  /** The core works on `bytes` in place. They must be 4 KiB or more, or lie in an ArrayBuffer made for them. */
  map(address: number, bytes: Uint8Array, accesses: readonly Access[] = ["read", "write", "fetch"]): void {
    const protection = accesses.reduce((sum, access) => sum | PROTECTION[access], 0);
    this.#check(this.#library.mapMemory(this.#engine, address, bytes.length, protection, bytes));
    this.#mapped.set(address, bytes);
  }

  /** What the device throws ends the run, and `run` throws it. */
  mapDevice({ address, size }: AddressRange, device: Device): void {
    const { deviceRead, deviceWrite } = this.#library;
    const read = (offset: number, width: AccessSize) => device.read(address + offset, width);
    const write = (offset: number, width: AccessSize, value: number) => device.write(address + offset, width, value);
    const callbacks = [this.#callback(read, deviceRead, 0), null, this.#callback(write, deviceWrite), null];
    this.#check(this.#library.mapDevice(this.#engine, address, size, ...callbacks));
  }

  unmap({ address, size }: AddressRange): void {
    this.#check(this.#library.unmap(this.#engine, address, size));
  }

  /** Forgets the translations of mapped code that has changed behind the core's back. */
  dropCode({ address, size }: AddressRange): void {
    this.#check(this.#library.control(this.#engine, CONTROL.dropCode, "uint64_t", address, "uint64_t", address + size));
  }

  get(register: number): number {
    this.#check(this.#library.readRegister(this.#engine, register, this.#word));
    return this.#word[0];
  }

  set(register: number, value: number): void {
    this.#word[0] = value;
    this.#check(this.#library.writeRegister(this.#engine, register, this.#word));
  }

  /** Calls back as each straight run of code is entered. Slow; set it before the first run. */
  onBlock(visit: (address: number, size: number) => void): void {
    this.#hook(HOOK.block, this.#callback(visit, this.#library.blockHook));
  }

  /**
   * Gives a function that chooses the ranges whose reads call `visit`. It slows down every load, and must be asked
   * for before the first run.
   */
  watchReads(visit: (address: number, size: number) => void): (ranges: readonly AddressRange[]) => void {
    const onRead = (_type: number, address: number, size: number) => visit(address, size);
    const callback = this.#callback(onRead, this.#library.memoryHook, false);
    // Code that is translated while no such hook exists would never call one.
    this.#hook(HOOK.read, callback, { address: 2 ** 32, size: 1 });
    let hooks: unknown[] = [];
    return (ranges) => {
      for (const hook of hooks) this.#check(this.#library.removeHook(this.#engine, hook));
      hooks = ranges.map((range) => this.#hook(HOOK.read, callback, range));
    };
  }

  /** Runs about `count` instructions (1 to 2^31) from `address`, which has its Thumb bit. An IT block runs to its end, or its page's. */
  run(address: number, count: number): Stop {
    this.#stop = undefined;
    const status = this.#library.start(this.#engine, address >>> 0, 0, 0, count);
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
    if (this.#stop) return this.#stop;
    if (status === ERROR_INVALID_INSTRUCTION) {
      return this.get(REG.xpsr) & XPSR_THUMB ? { reason: "undefined" } : { reason: "exception", number: INVALID_STATE };
    }
    this.#check(status);
    if (this.#counter[0] <= this.#counter[2]) return { reason: "wfi" };
    const pc = this.get(REG.pc);
    const place = placeAfterStop(this.#codeNear(pc), pc, this.get(REG.xpsr));
    // After an ordinary stop, the instruction that was counted last did not execute.
    if (place === pc) this.#counter[0]--;
    else this.set(REG.pc, place + 1);
    return { reason: "count" };
  }

  /** Instructions of the present or last run, without those that an IT block skipped. */
  get executed(): number {
    return this.#counter[0];
  }

  /** From a callback: ends the run after this instruction. Unicorn's own stop would execute it again on resuming. */
  pause(): void {
    this.#counter[2] = this.#counter[0];
  }

  close(): void {
    this.#check(this.#library.close(this.#engine));
    for (const callback of this.#callbacks) this.#library.koffi.unregister(callback);
  }

  #codeNear(pc: number): Halfwords {
    for (const [start, bytes] of this.#mapped) {
      if (pc < start || pc >= start + bytes.length) continue;
      return (address) => bytes[address - start] | (bytes[address - start + 1] << 8);
    }
    return () => 0;
  }

  /** The API does not give the instruction counter, so a loop of known length shows where the engine keeps it. */
  #findCounter(): Uint32Array {
    const page = new Uint8Array(new ArrayBuffer(PAGE_SIZE));
    page.set(BRANCH_TO_SELF);
    const range = { address: 0, size: PAGE_SIZE };
    this.map(0, page);
    this.#check(this.#library.start(this.#engine, 1, 0, 0, PROBE_COUNT));
    this.dropCode(range);
    this.unmap(range);
    const words = new Uint32Array(this.#library.koffi.view(this.#engine, PROBE_BYTES));
    const index = words.findIndex((word, at) => word === PROBE_COUNT + 1 && words[at + 2] === PROBE_COUNT);
    if (index < 0) throw new Refusal("this Unicorn library is not supported: install a 64-bit Unicorn 2.0 or 2.1");
    return words.subarray(index, index + 3);
  }

  /** An exception cannot cross the C code, so it is kept for `run`, and later callbacks do nothing. */
  #callback<Rest extends number[]>(body: (...rest: Rest) => unknown, type: object, fallback?: unknown): bigint {
    const guarded = (_engine: number, ...rest: Rest) => {
      if (this.#failure) return fallback;
      try {
        return body(...rest) ?? fallback;
      } catch (error) {
        this.#failure = { error };
        this.#library.stop(this.#engine);
        return fallback;
      }
    };
    const callback = this.#library.koffi.register(guarded, type as never);
    this.#callbacks.push(callback);
    return callback;
  }

  #hook(type: number, callback: bigint, range?: AddressRange): unknown {
    const handle = [0];
    const [first, last] = range ? [range.address, range.address + range.size - 1] : [1, 0];
    this.#check(this.#library.addHook(this.#engine, handle, type, callback, null, first, last));
    return handle[0];
  }

  #check(status: number): void {
    if (status !== 0) throw new Error(`Unicorn failed: ${this.#library.strerror(status)}`);
  }
}

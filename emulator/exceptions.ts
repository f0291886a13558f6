// Exception entry and return, which Unicorn leaves out (Armv7-M Architecture Reference Manual, B1.5).
import { hex, ModelError } from "./chip-model.js";
import { EXCEPTION } from "./scs/nvic.js";
import type { Soc } from "./soc.js";
import { REG, type Unicorn, XPSR_THUMB } from "./unicorn.js";

export interface Fault {
  readonly exception: "HardFault" | "MemManage" | "BusFault" | "UsageFault";
  /** The bits that it sets in CFSR. */
  readonly status: number;
  readonly cause: string;
  /** Of the data access, for MMFAR or BFAR. */
  readonly address?: number;
}

const CONTROL = { unprivileged: 1, processStack: 2, fpActive: 4 };
const EXC_RETURN = { base: 0xffffffe1, processStack: 4, thread: 8, basicFrame: 0x10 };
const XPSR_EXCEPTION = 0x1ff;
const XPSR_PADDED = 0x200;
const HFSR_FORCED = 0x40000000;
const CPACR_FPU = 0x300000;

/** A frame has these, then the return address and xPSR; an extended one goes on with FP_FRAME and a spare word. */
const BASIC_FRAME = [REG.r0, REG.r0 + 1, REG.r0 + 2, REG.r0 + 3, REG.r12, REG.lr];
const FP_FRAME = [...Array.from({ length: 16 }, (_, index) => REG.s0 + index), REG.fpscr];
const BASIC_WORDS = 8;
const EXTENDED_WORDS = 26;

/** Methods that move the core take the address to resume at, and return the one to go on from. Both have the Thumb bit. */
export class Exceptions {
  readonly #core: Unicorn;
  readonly #soc: Soc;

  constructor(core: Unicorn, soc: Soc) {
    this.#core = core;
    this.#soc = soc;
  }

  /** The priority to which the core's masks raise it. WFI ignores PRIMASK. */
  mask(withPrimask: boolean): number | undefined {
    if (this.#core.get(REG.faultmask)) return -1;
    if (withPrimask && this.#core.get(REG.primask)) return 0;
    return this.#core.get(REG.basepri) || undefined;
  }

  /** Unicorn executes floating-point instructions whatever CPACR says, but they leave a mark. */
  usedDisabledFpu(): boolean {
    const isEnabled = (this.#soc.system.registers.get("CPACR") & CPACR_FPU) !== 0;
    return !isEnabled && (this.#core.get(REG.control) & CONTROL.fpActive) !== 0;
  }

  /** Enters the pending exception, if there is one that may interrupt. */
  takePending(resume: number): number {
    const { nvic } = this.#soc.system;
    const next = nvic.next();
    return next !== undefined && nvic.preempts(next, this.mask(true)) ? this.#enter(next, resume) : resume;
  }

  /** Enters an exception that cannot wait, or else HardFault. If that cannot run either, the core locks up. */
  raise(exception: number, resume: number): number {
    const { nvic, registers } = this.#soc.system;
    const mask = this.mask(true);
    if (nvic.enabled.has(exception) && nvic.preempts(exception, mask)) return this.#enter(exception, resume);
    if (!nvic.preempts(EXCEPTION.HardFault, mask)) this.#soc.reset("lockup");
    registers.set("HFSR", registers.get("HFSR") | HFSR_FORCED);
    return this.#enter(EXCEPTION.HardFault, resume);
  }

  fault({ exception, status, address }: Fault, resume: number): number {
    const { registers } = this.#soc.system;
    registers.set("CFSR", registers.get("CFSR") | status);
    if (address !== undefined) registers.set(exception === "BusFault" ? "BFAR" : "MMFAR", address);
    if (this.usedDisabledFpu()) this.#core.set(REG.control, this.#core.get(REG.control) & ~CONTROL.fpActive);
    return this.raise(EXCEPTION[exception], resume);
  }

  /** The handler has branched to `excReturn`. */
  leave(excReturn: number): number {
    const core = this.#core;
    this.#soc.system.nvic.complete(core.get(REG.ipsr));
    const isProcess = (excReturn & EXC_RETURN.processStack) !== 0;
    const isExtended = !(excReturn & EXC_RETURN.basicFrame);
    const stack = isProcess ? REG.psp : REG.msp;
    const address = core.get(stack);
    const frame = new Uint32Array(this.#soc.memory.readBlock(address, 4 * wordsOf(isExtended)).buffer);
    const [resume, xpsr] = frame.subarray(BASIC_FRAME.length);
    if (((xpsr & XPSR_EXCEPTION) === 0) !== ((excReturn & EXC_RETURN.thread) !== 0)) {
      throw new ModelError(`exception return ${hex(excReturn)} does not match the frame at ${hex(address)}`);
    }
    for (const [index, register] of BASIC_FRAME.entries()) core.set(register, frame[index]);
    if (isExtended) for (const [index, register] of FP_FRAME.entries()) core.set(register, frame[BASIC_WORDS + index]);
    core.set(stack, address + frame.byteLength + (xpsr & XPSR_PADDED ? 4 : 0));
    const control = (isProcess ? CONTROL.processStack : 0) | (isExtended ? CONTROL.fpActive : 0);
    this.#switchTo(xpsr & ~XPSR_PADDED, control);
    return (resume | 1) >>> 0;
  }

  #enter(exception: number, resume: number): number {
    const core = this.#core;
    const { memory, system } = this.#soc;
    const xpsr = core.get(REG.xpsr) | XPSR_THUMB;
    const control = core.get(REG.control);
    const isExtended = (control & CONTROL.fpActive) !== 0;
    const frame = new Uint32Array(wordsOf(isExtended));
    const padding = core.get(REG.sp) & 4;
    frame.set([...BASIC_FRAME.map((register) => core.get(register)), resume & ~1, xpsr | (padding && XPSR_PADDED)]);
    if (isExtended) for (const [index, register] of FP_FRAME.entries()) frame[BASIC_WORDS + index] = core.get(register);
    const address = (core.get(REG.sp) - frame.byteLength - padding) >>> 0;
    // After a stack overflow the frame is lost, and the handler runs all the same.
    if (memory.ramAt(address)) memory.writeBlock(address, new Uint8Array(frame.buffer));
    core.set(REG.sp, address);
    const thread = EXC_RETURN.thread | (control & CONTROL.processStack ? EXC_RETURN.processStack : 0);
    core.set(REG.lr, EXC_RETURN.base | (isExtended ? 0 : EXC_RETURN.basicFrame) | (xpsr & XPSR_EXCEPTION ? 0 : thread));
    this.#switchTo(XPSR_THUMB | exception, 0);
    system.nvic.activate(exception);
    return memory.read(system.registers.get("VTOR") + 4 * exception, 4);
  }

  /** Unicorn writes CONTROL as the MSR instruction does, so the stack is chosen in privileged thread mode. */
  #switchTo(xpsr: number, control: number): void {
    const core = this.#core;
    core.set(REG.ipsr, EXCEPTION.SVCall);
    const unprivileged = core.get(REG.control) & CONTROL.unprivileged;
    core.set(REG.control, 0);
    core.set(REG.ipsr, 0);
    core.set(REG.control, control | unprivileged);
    core.set(REG.wholeXpsr, xpsr);
    // Only this write makes Unicorn notice the new mode.
    core.set(REG.flags, xpsr);
  }
}

const wordsOf = (isExtended: boolean): number => (isExtended ? EXTENDED_WORDS : BASIC_WORDS);

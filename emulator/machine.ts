// Runs a chip's core from one reset to the next, in slices of instructions. Between them come exceptions and ROM calls.
import { Refusal } from "../hal/refusal.js";
import { OutsideModel } from "./address-space.js";
import { BusFault, hex, ModelError } from "./chip-model.js";
import { Exceptions, type Fault } from "./exceptions.js";
import * as faults from "./faults.js";
import { MemoryMap } from "./memory-map.js";
import { ACCESS_EFFORT, Pace } from "./pace.js";
import { EXCEPTION } from "./scs/nvic.js";
import { ACCESS_MS, type Soc } from "./soc.js";
import { type Access, REG, type Stop, Unicorn } from "./unicorn.js";

const SLICE = 1_000_000;
/** While an interrupt waits for the program to unmask it. */
const MASKED_SLICE = 64;
/** An access outside the model that is this near the stack pointer is the stack running off its RAM. */
const STACK_REACH = 0x1000;
/** A program that has slept this often with no write to the flash is not going to make one. */
const MAX_SLEEPS = 200_000;
const REGISTER_ARGUMENTS = 4;
const THUMB = { branchToSelf: 0xe7fe, yield: 0xbf10, wfe: 0xbf20 };

export interface MachineObserver {
  onFault?(description: string): void;
  /** Called before the core starts, to add hooks. */
  onStart?(core: Unicorn, soc: Soc): void;
  /** A slice has ended before the instruction at this address. */
  onPause?(address: number): void;
}

/** Carries a fault out of a callback. */
class Faulted {
  readonly fault: Fault;
  readonly pc: number;

  constructor(fault: Fault, pc: number) {
    this.fault = fault;
    this.pc = pc;
  }
}

export class Machine {
  readonly #soc: Soc;
  readonly #observer: MachineObserver;
  readonly #core: Unicorn;
  readonly #exceptions: Exceptions;
  readonly #map: MemoryMap;
  readonly #pace: Pace;
  /** Where to go on, with the Thumb bit. */
  #next = 0;
  /** The instructions of this slice whose time has been spent. */
  #charged = 0;
  #flashWrites = 0;
  #sleeps = 0;

  constructor(soc: Soc, observer: MachineObserver = {}) {
    const core = new Unicorn(soc.board.core);
    this.#soc = soc;
    this.#observer = observer;
    this.#core = core;
    this.#exceptions = new Exceptions(core, soc);
    this.#pace = new Pace(soc);
    this.#map = new MemoryMap(core, soc, {
      read: (address, size) => this.#access(address, "read", () => soc.memory.read(address, size)),
      write: (address, size, value) => this.#access(address, "write", () => soc.memory.write(address, size, value)),
    });
    soc.onInterrupt = soc.onTimer = () => core.pause();
    observer.onStart?.(core, soc);
  }

  /** Boots as the ROM does, and runs until nothing more will happen. A reset or a power cut is thrown. */
  run(isIdle: () => boolean): "idle" | "stuck" {
    this.#boot();
    for (;;) {
      try {
        const end = this.#step(isIdle);
        if (end) return end;
      } catch (error) {
        if (error instanceof Faulted) this.#guard(() => this.#fault(error.fault, error.pc));
        else if (error instanceof BusFault) this.#guard(() => this.#fault(faults.busFault(error.message, 0)));
        else throw error instanceof ModelError ? located(error, this.#next) : error;
      }
    }
  }

  close(): void {
    this.#map.close();
    this.#soc.onInterrupt = this.#soc.onTimer = () => {};
    this.#core.close();
  }

  #boot(): void {
    const { memory, hardware, system, board } = this.#soc;
    try {
      const { vectorTable, stack, entry } = hardware.boot();
      this.#core.set(REG.sp, (stack ?? memory.read(vectorTable, 4)) & ~3);
      this.#next = entry ?? memory.read(vectorTable + 4, 4);
      system.registers.set("VTOR", vectorTable);
    } catch (error) {
      if (!(error instanceof ModelError || error instanceof BusFault)) throw error;
      const remedy = "the flash file must start with an sbl.bin built for this board";
      throw new Refusal(`the boot ROM of ${board.name} starts nothing: ${error.message}; ${remedy}`);
    }
  }

  #step(isIdle: () => boolean): "idle" | "stuck" | undefined {
    const soc = this.#soc;
    this.#map.update();
    this.#next = this.#exceptions.takePending(this.#next);
    const start = this.#next;
    const limit = soc.system.nvic.next() === undefined ? SLICE : MASKED_SLICE;
    const untilTimer = Math.ceil(soc.msToNextTimer() / this.#pace.msPerInstruction());
    this.#charged = 0;
    const stop = this.#core.run(start, Math.max(1, Math.min(limit, untilTimer)));
    this.#next = this.#core.get(REG.pc) + 1;
    if (stop.reason === "count") this.#observer.onPause?.(this.#next - 1);
    this.#charge(0);
    if (this.#flashWrites !== soc.flashWrites) {
      this.#flashWrites = soc.flashWrites;
      this.#sleeps = 0;
      this.#pace.noteWork();
    }
    if (stop.reason === "wfi") return this.#sleep(isIdle, false) ? undefined : "idle";
    if (stop.reason !== "count") this.#handle(stop, start);
    else if (this.#passesChecks() && this.#halfwordAt(this.#next - 1) === THUMB.branchToSelf) {
      if (!this.#sleep(() => soc.watchdogMs === undefined && isIdle(), true)) return "stuck";
    }
    if (!this.#pace.isEndless) return undefined;
    return soc.watchdogMs === undefined ? "stuck" : "idle";
  }

  /** Lets time pass until an interrupt comes. False if none is worth waiting for. */
  #sleep(isIdle: () => boolean, withPrimask: boolean): boolean {
    const soc = this.#soc;
    const mask = this.#exceptions.mask(withPrimask);
    while (!soc.wakes(mask)) {
      const ms = soc.msToNextTimer();
      if (ms === Infinity || ++this.#sleeps > MAX_SLEEPS || isIdle()) return false;
      soc.spend(ms);
      this.#pace.noteWork();
    }
    return true;
  }

  /** What Unicorn does not check is checked on the core's state between slices. */
  #passesChecks(): boolean {
    const { mpu } = this.#soc.system;
    const top = this.#core.get(REG.sp) - 4;
    if (!mpu.allows(this.#next - 1, "fetch")) this.#fault(faults.protectionFault("fetch", this.#next - 1));
    else if (!mpu.allows(top, "write") && !this.#core.get(REG.ipsr)) this.#fault(faults.protectionFault("write", top));
    else if (this.#exceptions.usedDisabledFpu()) this.#fault(faults.FPU_DISABLED);
    else return true;
    return false;
  }

  #handle(stop: Stop, start: number): void {
    if (stop.reason === "access") this.#handleAccess(stop.access, stop.address);
    else if (stop.reason === "exception") this.#handleException(stop.number);
    else {
      // Unicorn stops after these two hints as it does at an undefined instruction.
      const before = this.#next === start ? undefined : this.#halfwordAt(this.#next - 3);
      if (before !== THUMB.yield && before !== THUMB.wfe) this.#fault(faults.UNDEFINED_INSTRUCTION);
    }
  }

  #handleException(number: number): void {
    const { supervisorCall, prefetchAbort, return: leave } = faults.QEMU_EXCEPTION;
    if (number === leave) this.#next = this.#exceptions.leave(this.#next);
    else if (number === supervisorCall) this.#next = this.#exceptions.raise(EXCEPTION.SVCall, this.#next);
    else if (number === prefetchAbort) this.#fault(faults.protectionFault("fetch", this.#next - 1));
    else if (number in faults.CORE_FAULTS) this.#fault(faults.CORE_FAULTS[number]);
    else throw new ModelError(`QEMU exception ${number}, which is not modelled`);
  }

  #handleAccess(access: Access, address: number): void {
    const soc = this.#soc;
    if (access === "fetch" && soc.romFunction(address + 1)) {
      this.#callRom(address + 1);
      return;
    }
    const ram = soc.memory.ramAt(address);
    if (ram) throw new ModelError(`${access} of ${hex(address)}, but the ${ram.bank.name} is not set up`);
    if (soc.window.offsetOf(address) === undefined) {
      throw new ModelError(`${access} of ${hex(address)}, where the model has no code`);
    }
    if (access === "write") throw new ModelError(`write to ${hex(address)}, in the flash`);
    const reason = soc.window.unreadable;
    throw new ModelError(
      `${access} of ${hex(address)}${reason ? ` while ${reason}` : ", past the flash that runs code"}`,
    );
  }

  #callRom(entry: number): void {
    const core = this.#core;
    const soc = this.#soc;
    if (!soc.system.mpu.allows(entry - 1, "fetch")) {
      this.#fault(faults.protectionFault("fetch", entry - 1));
      return;
    }
    const argument = (index: number): number =>
      index < REGISTER_ARGUMENTS
        ? core.get(REG.r0 + index)
        : soc.memory.read(core.get(REG.sp) + 4 * (index - REGISTER_ARGUMENTS), 4);
    // An error in the function names its caller.
    this.#next = core.get(REG.lr);
    core.set(REG.r0, soc.romFunction(entry)?.(argument) ?? 0);
  }

  /** From a callback, while the PC is that of the instruction. */
  #access<Result>(address: number, access: Access, action: () => Result): Result {
    this.#charge(ACCESS_EFFORT);
    this.#soc.spend(ACCESS_MS);
    if (!this.#soc.system.mpu.allows(address, access)) {
      throw new Faulted(faults.protectionFault(access, address), this.#core.get(REG.pc) + 1);
    }
    try {
      return action();
    } catch (error) {
      if (!(error instanceof ModelError || error instanceof BusFault)) throw error;
      const pc = this.#core.get(REG.pc) + 1;
      if (error instanceof BusFault) throw new Faulted(faults.busFault(error.message, address), pc);
      if (error instanceof OutsideModel && Math.abs(address - this.#core.get(REG.sp)) < STACK_REACH) {
        throw new Faulted(faults.busFault("stack overflow", address), pc);
      }
      throw located(error, pc);
    }
  }

  #charge(effort: number): void {
    const { executed } = this.#core;
    const count = executed - this.#charged;
    this.#charged = executed;
    this.#soc.spend(this.#pace.execute(count + effort));
  }

  #fault(fault: Fault, pc = this.#next): void {
    this.#observer.onFault?.(`${fault.exception} at PC ${hex(pc & ~1)}: ${fault.cause}`);
    this.#next = pc;
    this.#next = this.#exceptions.fault(fault, pc);
  }

  /** For entering a handler, where a fault of its own locks the core up. */
  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (error instanceof BusFault) this.#soc.reset("lockup");
      throw error instanceof ModelError ? located(error, this.#next) : error;
    }
  }

  #halfwordAt(address: number): number {
    const [low, high] = this.#soc.codeAt(address);
    return low | (high << 8);
  }
}

const located = (error: ModelError, pc: number): Refusal =>
  new Refusal(`the emulator stopped at PC ${hex(pc & ~1)}: ${error.message}`);

// The faults that the machine raises, with their bits in CFSR.
import { hex } from "./chip-model.js";
import type { Fault } from "./exceptions.js";
import type { Access } from "./unicorn.js";

const usage = (status: number, cause: string): Fault => ({ exception: "UsageFault", status, cause });

export const UNDEFINED_INSTRUCTION = usage(0x10000, "undefined instruction");
export const FPU_DISABLED = usage(0x80000, "a floating-point instruction ran, but CPACR disables the FPU");

export function busFault(cause: string, address: number): Fault {
  return { exception: "BusFault", status: 0x8200, cause, address };
}

export function protectionFault(access: Access, address: number): Fault {
  const cause = `${access} of ${hex(address)}, which the memory protection forbids`;
  if (access === "fetch") return { exception: "MemManage", status: 0x1, cause };
  return { exception: "MemManage", status: 0x82, cause, address };
}

/** QEMU's EXCP numbers (target/arm/cpu.h) that are not in CORE_FAULTS. */
export const QEMU_EXCEPTION = { supervisorCall: 2, prefetchAbort: 3, return: 8 } as const;

export const CORE_FAULTS: Readonly<Record<number, Fault>> = {
  4: usage(0x1000000, "unaligned access"),
  7: { exception: "HardFault", status: 0, cause: "breakpoint with no debugger" },
  17: usage(0x80000, "no such coprocessor"),
  18: usage(0x20000, "branch to an address without the Thumb bit"),
  19: usage(0x100000, "stack overflow"),
  22: usage(0x1000000, "unaligned access"),
};

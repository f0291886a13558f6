// The System Control Space of a Cortex-M7, or of a Cortex-M33 that stays in Secure state.
import { type Chip, type ChipModel, type Hardware, ModelError } from "../chip-model.js";
import { type Register, type RegisterBlock, registerBlock } from "../registers.js";
import { m7CacheRegisters } from "./m7-caches.js";
import { Mpu } from "./mpu.js";
import { EXCEPTION, Nvic } from "./nvic.js";
import { sysTickRegisters } from "./sys-tick.js";

const SCS_ADDRESS = 0xe000e000;
const AIRCR_KEY = 0x05fa;
const AIRCR_SYSRESETREQ = 4;
const DEFAULT_CACHE_SIZE = 0x8000;
/** ICSR's bits that set an exception pending, and that clear it. */
const ICSR_BITS = [
  { exception: EXCEPTION.NMI, set: 1 << 31, clear: 0 },
  { exception: EXCEPTION.PendSV, set: 1 << 28, clear: 1 << 27 },
  { exception: EXCEPTION.SysTick, set: 1 << 26, clear: 1 << 25 },
];
/** In the order of their enable bits in SHCSR, from bit 16. */
const CONFIGURABLE_FAULTS = [EXCEPTION.MemManage, EXCEPTION.BusFault, EXCEPTION.UsageFault];

const M33_REGISTERS: Record<string, Register> = {
  CPPWR: { offset: 0xc },
  CCR: { offset: 0xd14, reset: 0x201, writable: 0x51a },
  NSACR: { offset: 0xd8c },
  SAU_CTRL: {
    offset: 0xdd0,
    write(value) {
      if (value !== 0) throw new ModelError("TrustZone is not modelled: SAU_CTRL must stay 0");
    },
  },
};

export interface SystemControl {
  readonly registers: RegisterBlock<string>;
  readonly nvic: Nvic;
  readonly mpu: Mpu;
}

export interface SystemControlListener {
  /** An exception may have become ready. */
  onInterrupt(): void;
  /** VTOR was written, which every program does as it starts. */
  onVectorTable(): void;
}

export const createNvic = (model: ChipModel, listener: SystemControlListener): Nvic =>
  new Nvic(model.interruptCount, model.priorityBits, () => listener.onInterrupt());

export function createSystemControl(
  chip: Chip,
  model: ChipModel,
  hardware: Hardware,
  nvic: Nvic,
  listener: SystemControlListener,
): SystemControl {
  const isM33 = chip.board.core === "cortex-m33";
  const mpu = new Mpu(model.mpuRegions, isM33);
  const registers = registerBlock<string>("SCS", SCS_ADDRESS, {
    ICTR: { offset: 0x4, reset: (model.interruptCount - 1) >> 5, writable: 0 },
    ACTLR: { offset: 0x8 },
    CPUID: { offset: 0xd00, reset: isM33 ? 0x410fd213 : 0x411fc271, writable: 0 },
    ICSR: {
      offset: 0xd04,
      read: () =>
        ICSR_BITS.reduce(
          (sum, { exception, set }) => (nvic.pending.has(exception) ? sum | set : sum),
          ((nvic.next() ?? 0) << 12) | ([...nvic.active].at(-1) ?? 0),
        ),
      write(value) {
        for (const { exception, set, clear } of ICSR_BITS) {
          if (value & set) nvic.pend(exception);
          else if (value & clear) nvic.unpend(exception);
        }
      },
    },
    VTOR: { offset: 0xd08, writable: 0xffffff80, write: () => listener.onVectorTable() },
    AIRCR: {
      offset: 0xd0c,
      read: () => 0xfa050000 | (nvic.grouping << 8),
      write(value) {
        if (value >>> 16 !== AIRCR_KEY) return;
        nvic.grouping = (value >>> 8) & 7;
        if (value & AIRCR_SYSRESETREQ) chip.reset("software");
      },
    },
    SCR: { offset: 0xd10 },
    SHCSR: {
      offset: 0xd24,
      write(value) {
        for (const [bit, fault] of CONFIGURABLE_FAULTS.entries()) {
          nvic.enabled[value & (0x10000 << bit) ? "add" : "delete"](fault);
        }
      },
    },
    CFSR: { offset: 0xd28, clearedByOne: -1, partial: true },
    HFSR: { offset: 0xd2c, clearedByOne: -1 },
    DFSR: { offset: 0xd30, clearedByOne: -1 },
    MMFAR: { offset: 0xd34 },
    BFAR: { offset: 0xd38 },
    AFSR: { offset: 0xd3c },
    CPACR: { offset: 0xd88 },
    DHCSR: { offset: 0xdf0, writable: 0 },
    DEMCR: { offset: 0xdfc },
    FPCCR: { offset: 0xf34, reset: 0xc0000000 },
    FPCAR: { offset: 0xf38 },
    FPDSCR: { offset: 0xf3c },
    ...sysTickRegisters(chip, hardware, () => nvic.pend(EXCEPTION.SysTick)),
    ...nvic.registers(),
    ...mpu.registers(),
    ...(isM33 ? M33_REGISTERS : m7CacheRegisters(chip.window.addCache(), model.cacheSize ?? DEFAULT_CACHE_SIZE)),
  });
  return { registers, nvic, mpu };
}

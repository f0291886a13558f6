// The two clock controllers, as far as they feed the modelled blocks. The LPUART's and the GPTs' gates start closed.
import { ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { RT10XX_BASES, RT1170_BASES } from "./facts.js";

export type Gate = "LPUART1" | "GPT1" | "GPT2" | "WDOG1" | "WDOG2" | "WDOG3" | "WDOG4" | "IOMUXC" | "IOMUXC_GPR";

export interface Ccm {
  readonly block: Peripheral;
  isOpen(gate: Gate): boolean;
  uartHz(): number;
  /** Whether WFI stops more than the core, so that an ordinary interrupt no longer ends it. */
  sleepsDeeply(): boolean;
}

/** For `registerBlock`: the part hangs the bus on an access to a block without a clock. */
export function gatedBy(ccm: Ccm, gate: Gate): { guard(): void } {
  return {
    guard() {
      if (!ccm.isOpen(gate)) throw new ModelError(`${gate} is accessed while its clock is gated`);
    },
  };
}

const CRYSTAL_HZ = 24e6;
const PLL3_DIV6_HZ = 80e6;

/** The CCGR register, then the CG fields. */
export const RT10XX_GATES: Partial<Record<Gate, readonly number[]>> = {
  GPT2: [0, 12, 13],
  GPT1: [1, 10, 11],
  WDOG1: [3, 8],
  IOMUXC: [4, 1],
  IOMUXC_GPR: [4, 2],
  WDOG3: [5, 2],
  WDOG2: [5, 5],
  LPUART1: [5, 12],
};
const CLOSED_AT_START: readonly Gate[] = ["LPUART1", "GPT1", "GPT2"];

const CCM_CSCDR1_UART_CLK_PODF_MASK = 0x3f;
const CCM_CSCDR1_UART_CLK_SEL_MASK = 0x40;
const CCM_CLPCR_LPM_MASK = 0x3;

export function rt10xxCcm(): Ccm {
  const block = registerBlock("CCM", RT10XX_BASES.CCM, {
    CSCDR1: {
      offset: 0x24,
      reset: 0x06490b00,
      write(value, previous) {
        if ((value ^ previous) & CCM_CSCDR1_UART_CLK_SEL_MASK && isOpen("LPUART1")) {
          throw new ModelError("the UART clock's source is switched while LPUART1's gate is open");
        }
      },
    },
    CLPCR: { offset: 0x54, reset: 0x79 },
    CCGR: { offset: 0x68, count: 7, reset: 0xffffffff },
  });
  function fieldsOf(gate: Gate): { index: number; mask: number } {
    const [index, ...fields] = RT10XX_GATES[gate] ?? [];
    return { index, mask: fields.reduce((mask, field) => mask | (3 << (2 * field)), 0) };
  }
  function isOpen(gate: Gate): boolean {
    const { index, mask } = fieldsOf(gate);
    // The low bit of a field is the clock in run mode.
    return (~block.get("CCGR", index) & mask & 0x55555555) === 0;
  }
  for (const { index, mask } of CLOSED_AT_START.map(fieldsOf))
    block.set("CCGR", block.get("CCGR", index) & ~mask, index);
  return {
    block,
    isOpen,
    uartHz() {
      const value = block.get("CSCDR1");
      const source = value & CCM_CSCDR1_UART_CLK_SEL_MASK ? CRYSTAL_HZ : PLL3_DIV6_HZ;
      return source / ((value & CCM_CSCDR1_UART_CLK_PODF_MASK) + 1);
    },
    sleepsDeeply: () => (block.get("CLPCR") & CCM_CLPCR_LPM_MASK) !== 0,
  };
}

/** The index of the LPCG. */
export const RT1170_GATES: Partial<Record<Gate, number>> = {
  WDOG1: 14,
  WDOG2: 15,
  WDOG3: 16,
  WDOG4: 17,
  IOMUXC: 49,
  GPT1: 64,
  GPT2: 65,
  LPUART1: 86,
};
const LPCG_COUNT = 138;
const ROOT_LPUART1 = 25;
const CCM_CLOCK_ROOT_CONTROL_DIV_MASK = 0xff;
const CCM_CLOCK_ROOT_CONTROL_MUX_MASK = 0x700;
const CCM_CLOCK_ROOT_CONTROL_OFF_MASK = 0x1000000;
/** OscRc48MDiv2, Osc24MOut, OscRc400M and OscRc16M. The other four sources are PLLs. */
const ROOT_SOURCES_HZ = [24e6, CRYSTAL_HZ, 400e6, 16e6];

export function rt1170Ccm(): Ccm {
  const lpcg = { count: LPCG_COUNT, stride: 0x20 };
  const block = registerBlock("CCM", RT1170_BASES.CCM, {
    LPUART1_ROOT: { offset: ROOT_LPUART1 * 0x80, setClearToggle: true },
    DIRECT: { offset: 0x6000, ...lpcg, reset: 1, writable: 1 },
    STATUS0: { offset: 0x6010, ...lpcg, writable: 0, read: (_, index): number => block.get("DIRECT", index) },
  });
  for (const gate of CLOSED_AT_START) block.set("DIRECT", 0, RT1170_GATES[gate]);
  return {
    block,
    isOpen: (gate) => block.get("DIRECT", RT1170_GATES[gate]) === 1,
    uartHz() {
      const value = block.get("LPUART1_ROOT");
      const source = ROOT_SOURCES_HZ[(value & CCM_CLOCK_ROOT_CONTROL_MUX_MASK) >> 8];
      if (!source) throw new ModelError("LPUART1's clock root selects a PLL, which is not modelled");
      return value & CCM_CLOCK_ROOT_CONTROL_OFF_MASK ? 0 : source / ((value & CCM_CLOCK_ROOT_CONTROL_DIV_MASK) + 1);
    },
    sleepsDeeply: () => false,
  };
}

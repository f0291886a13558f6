// The RT10xx's clock tree, from the PLLs to the core and the modelled blocks. Other multiplexers only keep their values.
import { type Chip, type ClockRoot, ModelError } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { type Analog, type AnalogFacts, analog, CRYSTAL_HZ } from "./analog.js";
import { type Ccm, CLOSED_AT_START, type Gate } from "./ccm.js";

/** The CCGR register, then the CG fields. */
const GATES: Partial<Record<Gate, readonly number[]>> = {
  DCP: [0, 5],
  LPI2C1: [2, 3],
  GPT2: [0, 12, 13],
  GPIO2: [0, 15],
  PIT: [1, 6],
  GPT1: [1, 10, 11],
  GPIO1: [1, 13],
  GPIO5: [1, 15],
  GPIO3: [2, 13],
  SEMC: [3, 2],
  GPIO4: [3, 6],
  WDOG1: [3, 8],
  IOMUXC: [4, 1],
  IOMUXC_GPR: [4, 2],
  WDOG3: [5, 2],
  WDOG2: [5, 5],
  LPUART1: [5, 12],
  USDHC1: [6, 1],
  TRNG: [6, 6],
};

const CSCDR1_UART_CLK_SEL = 0x40;
const CLPCR_LPM = 0x3;
/** The peripheral bus is at a third of the core's clock. */
const CBCDR_AFTER_BOOT = 0xa8200;
const FLEXSPI_FROM_PLL3_PFD0 = 3 << 29;

export interface ClockFacts extends AnalogFacts {
  /** What PRE_PERIPH_CLK_SEL selects. */
  coreSources(plls: Analog, armDivider: number): readonly number[];
  /** The one that the boot ROM selects, with the boot frequency fuse unblown. */
  readonly bootSource: number;
  readonly maxCoreHz: number;
}

export function rt10xxCcm(chip: Chip, facts: ClockFacts): Ccm {
  let coreHz = 0;
  let isFlashClocked = true;
  const field = (name: string, shift: number, bits: number): number => (block.get(name) >>> shift) & (2 ** bits - 1);

  /** A PFD or a divider may change at any time, unless that stops or overdrives the core. */
  function follow(): void {
    const second = [plls.usbHz(), CRYSTAL_HZ, plls.systemHz(), 0][field("CBCMR", 12, 2)] / (field("CBCDR", 27, 3) + 1);
    const first = facts.coreSources(plls, field("CACRR", 0, 3) + 1)[field("CBCMR", 18, 2)];
    const hz = (field("CBCDR", 25, 1) ? second : first) / (field("CBCDR", 10, 3) + 1);
    if (hz === 0) throw new ModelError("the clock that the core runs from is stopped");
    if (hz > facts.maxCoreHz)
      throw new ModelError(`the core is clocked at ${Math.round(hz / 1e6)} MHz, past its limit`);
    coreHz = hz;
    if (isFlashClocked === plls.usbHz(0) > 0 || field("CSCMR1", 29, 2) !== 3) return;
    isFlashClocked = !isFlashClocked;
    chip.window.setUnreadable(isFlashClocked ? undefined : "the PLL that clocks it is stopped");
  }

  const plls = analog(chip, facts, follow);
  const block = registerBlock<string>("CCM", 0x400fc000, {
    CCR: { offset: 0x0 },
    CSR: { offset: 0x8, reset: 0x30, writable: 0 },
    CCSR: { offset: 0xc },
    CACRR: { offset: 0x10, reset: 1, write: follow },
    CBCDR: { offset: 0x14, reset: CBCDR_AFTER_BOOT, write: follow },
    CBCMR: { offset: 0x18, reset: facts.bootSource << 18, write: follow },
    CSCMR1: { offset: 0x1c, reset: FLEXSPI_FROM_PLL3_PFD0 },
    CSCMR2: { offset: 0x20 },
    CSCDR1: {
      offset: 0x24,
      reset: 0x06490b00,
      write(value, previous) {
        if ((value ^ previous) & CSCDR1_UART_CLK_SEL && isOpen("LPUART1")) {
          throw new ModelError("the UART clock's source is switched while LPUART1's gate is open");
        }
      },
    },
    OTHER_DIVIDERS: { offset: 0x28, count: 6 },
    CDHIPR: { offset: 0x48, writable: 0 },
    CLPCR: { offset: 0x54, reset: 0x79 },
    CISR: { offset: 0x58, writable: 0 },
    CIMR: { offset: 0x5c },
    CCOSR: { offset: 0x60 },
    CGPR: { offset: 0x64 },
    CCGR: { offset: 0x68, count: 8, reset: 0xffffffff },
    CMEOR: { offset: 0x88 },
  });

  function fieldsOf(gate: Gate): { index: number; mask: number } {
    const [index, ...fields] = GATES[gate] ?? [];
    return { index, mask: fields.reduce((mask, each) => mask | (3 << (2 * each)), 0) };
  }
  function isOpen(gate: Gate): boolean {
    const { index, mask } = fieldsOf(gate);
    // The low bit of a field is the clock in run mode.
    return (~block.get("CCGR", index) & mask & 0x55555555) === 0;
  }
  for (const { index, mask } of CLOSED_AT_START.map(fieldsOf))
    block.set("CCGR", block.get("CCGR", index) & ~mask, index);
  follow();

  const busHz = (): number => coreHz / (field("CBCDR", 8, 2) + 1);
  const timerHz = (): number => (field("CSCMR1", 6, 1) ? CRYSTAL_HZ : busHz()) / (field("CSCMR1", 0, 6) + 1);
  const roots: Partial<Record<ClockRoot, () => number>> = {
    bus: busHz,
    FLEXSPI: () => plls.usbHz(0) / (field("CSCMR1", 23, 3) + 1),
    GPT1: timerHz,
    GPT2: timerHz,
    PIT: timerHz,
    LPUART1: () => (field("CSCDR1", 6, 1) ? CRYSTAL_HZ : plls.usbHz() / 6) / (field("CSCDR1", 0, 6) + 1),
    USDHC1: () => (isOpen("USDHC1") ? plls.systemHz(field("CSCMR1", 16, 1) ? 0 : 2) / (field("CSCDR1", 11, 3) + 1) : 0),
  };
  return {
    blocks: [block, plls.block],
    isOpen,
    coreHz: () => coreHz,
    rootHz: (root) => roots[root]?.() ?? 0,
    sleepsDeeply: () => (block.get("CLPCR") & CLPCR_LPM) !== 0,
  };
}

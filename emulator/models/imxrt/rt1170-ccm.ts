// The RT1170's clock controller: its gates, and the roots of the modelled blocks, which run from the oscillators.
import { type ClockRoot, ModelError } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { CRYSTAL_HZ } from "./analog.js";
import { type Ccm, CLOSED_AT_START, type Gate } from "./ccm.js";

/** The index of the LPCG. One serves all GPIOs. */
const GATES: Partial<Record<Gate, number>> = {
  WDOG1: 14,
  WDOG2: 15,
  WDOG3: 16,
  WDOG4: 17,
  CAAM: 40,
  IOMUXC: 49,
  GPIO1: 51,
  GPT1: 64,
  GPT2: 65,
  LPUART1: 86,
  USDHC1: 117,
};
const ROOTS: Partial<Record<ClockRoot, number>> = { GPT1: 14, GPT2: 15, LPUART1: 25, LPI2C5: 41, USDHC1: 58 };
const LPI2C5_GATE = 102;
const LPCG_COUNT = 138;
const ROOT = { DIV: 0xff, MUX: 0x700, OFF: 0x1000000 };
/** OscRc48MDiv2, Osc24MOut, OscRc400M and OscRc16M. The other four sources are PLLs. */
const ROOT_SOURCES_HZ = [24e6, CRYSTAL_HZ, 400e6, 16e6];
/** As the boot ROM leaves it, with the boot frequency fuse unblown. */
const CORE_HZ = 400e6;

export function rt1170Ccm(): Ccm {
  const lpcg = { count: LPCG_COUNT, stride: 0x20 };
  const roots = Object.entries(ROOTS).map(([name, index]) => [
    name,
    { offset: index * 0x80, setClearToggle: true, reset: name === "USDHC1" ? ROOT.OFF : 0 },
  ]);
  const block = registerBlock<string>("CCM", 0x40cc0000, {
    ...Object.fromEntries(roots),
    DIRECT: { offset: 0x6000, ...lpcg, reset: 1, writable: 1 },
    STATUS0: { offset: 0x6010, ...lpcg, writable: 0, read: (_, index): number => block.get("DIRECT", index) },
  });
  block.set("DIRECT", 0, LPI2C5_GATE);
  for (const gate of CLOSED_AT_START) if (gate in GATES) block.set("DIRECT", 0, GATES[gate]);
  const isOpen = (gate: Gate): boolean => block.get("DIRECT", GATES[gate]) === 1;
  return {
    blocks: [block],
    isOpen,
    coreHz: () => CORE_HZ,
    rootHz(root) {
      const value = block.get(root);
      const source = ROOT_SOURCES_HZ[(value & ROOT.MUX) >> 8];
      if (!source) throw new ModelError(`${root}'s clock root selects a PLL, which is not modelled`);
      return value & ROOT.OFF || (root === "USDHC1" && !isOpen(root)) ? 0 : source / ((value & ROOT.DIV) + 1);
    },
    sleepsDeeply: () => false,
  };
}

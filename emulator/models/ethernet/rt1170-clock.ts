// What gives the RT1170's ENET its 50 MHz: SYS_PLL1 behind the analog interface, a clock root, and a bit of IOMUXC_GPR.
import type { Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";

const PLL_CTRL = { ENABLE_CLK: 0x2000, GATE: 0x4000, DIV2: 0x2000000, STABLE: 0x20000000 };
const CTRL0 = { DIV: 0x7f, HOLD_RING_OFF: 0x2000, POWERUP: 0x4000, ENABLE: 0x8000, BYPASS: 0x10000, REG_EN: 0x400000 };
const AI = { TOGGLE: 0x100, DONE: 0x200, READ: 0x10000 };
const SYS_PLL1_DIV2_MUX = 4;

export function rt1170EnetClock(): { readonly blocks: Peripheral[]; padHz(): number } {
  /** The PLL's own registers, by address. */
  const inner = [0, 0, 0, 1];
  let isLdoOn = false;
  const isLocked = (): boolean =>
    isLdoOn &&
    (pmu.get("REF_CTRL") & 0x10) !== 0 &&
    (inner[0] & (CTRL0.POWERUP | CTRL0.REG_EN | CTRL0.HOLD_RING_OFF)) === (CTRL0.POWERUP | CTRL0.REG_EN);

  const pll = registerBlock("ANADIG_PLL", 0x40c842c0, {
    SYS_PLL1_CTRL: {
      offset: 0,
      reset: PLL_CTRL.GATE,
      writable: ~PLL_CTRL.STABLE,
      read: (stored) => stored | (isLocked() ? PLL_CTRL.STABLE : 0),
    },
  });
  const pmu = registerBlock<string>("ANADIG_PMU", 0x40c84500, {
    LDO_PLL: {
      offset: 0,
      write(value, previous) {
        if ((value ^ previous) & 0x10000 && misc.get("LDO_CTRL") === 0) isLdoOn = (misc.get("LDO_WDATA") & 1) === 1;
      },
    },
    REF_CTRL: { offset: 0x70 },
  });
  const misc = registerBlock<string>("ANADIG_MISC", 0x40c84820, {
    LDO_CTRL: { offset: 0 },
    LDO_WDATA: { offset: 0x10 },
    PLL_CTRL: {
      offset: 0x30,
      writable: ~AI.DONE,
      write(value, previous) {
        if (!((value ^ previous) & AI.TOGGLE)) return;
        const [index, data] = [(value >> 4) & 3, misc.get("PLL_WDATA")];
        const results = [data, inner[index] | data, inner[index] & ~data, inner[index] ^ data];
        if (!(value & AI.READ)) inner[index] = results[(value >> 2) & 3];
        misc.set("PLL_CTRL", misc.get("PLL_CTRL") ^ AI.DONE);
      },
    },
    PLL_WDATA: { offset: 0x40 },
  });
  const root = registerBlock("CCM", 0x40cc1980, { ENET1: { offset: 0, setClearToggle: true } });
  const gpr = registerBlock("IOMUXC_GPR", 0x400e4010, { GPR4: { offset: 0 } });

  function padHz(): number {
    const isOut =
      (pll.get("SYS_PLL1_CTRL") & (PLL_CTRL.ENABLE_CLK | PLL_CTRL.GATE | PLL_CTRL.DIV2)) ===
      (PLL_CTRL.ENABLE_CLK | PLL_CTRL.DIV2);
    const isRunning = isLocked() && (inner[0] & (CTRL0.ENABLE | CTRL0.BYPASS)) === CTRL0.ENABLE;
    if (!isOut || !isRunning || root.get("ENET1") >> 8 !== SYS_PLL1_DIV2_MUX || !(gpr.get("GPR4") & 2)) return 0;
    return (24e6 * ((inner[0] & CTRL0.DIV) + inner[2] / inner[3])) / 2 / ((root.get("ENET1") & 0xff) + 1);
  }
  return { blocks: [pll, pmu, misc, root, gpr], padHz };
}

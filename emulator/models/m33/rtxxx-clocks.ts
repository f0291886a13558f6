// The clock, reset and power controllers of the RT500 and RT600. What the ROM leaves in them depends on fuses, so they
// start at the most demanding: the core on the PLL, the flash on the main clock, and all else off and in reset.
import { type Gate, ModelError } from "../../chip-model.js";
import type { Register } from "../../registers.js";
import { BitBank, m33Block, selectedHz } from "./gates.js";
import type { RtxxxFacts } from "./rtxxx-facts.js";

const PSCCTL0_FLEXSPI_OTFAD_CLK = 0x10000;
const PDRUNCFG0_LPOSC_PD = 0x4000;
const PDRUNCFG0_FFRO_PD = 0x10000;
const LPOSCCTL0_CLKRDY = 0x80000000;
const FRODIVOEN_FRO_DIV4_O_EN = 0x4;
const DIV_MASK = 0xff;
const DIV_HALT = 0x40000000;
const PLL_HZ = 396e6;
/** Without a change to the supply. */
const MAX_CORE_HZ = 198e6;

export function rtxxxClocks(facts: RtxxxFacts) {
  const clocks = [new BitBank([PSCCTL0_FLEXSPI_OTFAD_CLK, 0, 0]), new BitBank([0, 0, 0])];
  const resets = [new BitBank([0, 0, 0x3]), new BitBank([0xff00, 0, 0x1f])];
  const powerDown = new BitBank([PDRUNCFG0_LPOSC_PD | PDRUNCFG0_FFRO_PD]);
  const lposcHz = (): number => (powerDown.has(0, PDRUNCFG0_LPOSC_PD) ? 0 : 1e6);
  const froHz = (): number => (powerDown.has(0, PDRUNCFG0_FFRO_PD) ? 0 : facts.froHz);
  const divide = (hz: number, divider: number): number => (divider & DIV_HALT ? 0 : hz / ((divider & DIV_MASK) + 1));
  const isFlashClocked = (): boolean => clocks[0].has(0, PSCCTL0_FLEXSPI_OTFAD_CLK);

  function mainHz(): number {
    const second = clkctl0.get("MAINCLKSELB");
    if (second !== 0) return selectedHz("MAINCLKSELB", second, { [facts.mainFromPll]: PLL_HZ });
    return selectedHz("MAINCLKSELA", clkctl0.get("MAINCLKSELA"), { 3: froHz() });
  }
  const coreHz = (): number => divide(mainHz(), clkctl0.get("SYSCPUAHBCLKDIV"));

  function checkCore(): void {
    if (coreHz() === 0 || coreHz() > MAX_CORE_HZ) throw new ModelError(`the core cannot run at ${coreHz()} Hz`);
  }

  function switchMain(value: number, previous: number): void {
    if (value !== previous && isFlashClocked() && clkctl0.get("FLEXSPIFCLKSEL") === 0) {
      throw new ModelError("the main clock is switched while FlexSPI runs from it");
    }
    checkCore();
  }

  function changeFlashClock(): void {
    if (isFlashClocked()) throw new ModelError("FlexSPI's clock is changed while it is not gated off");
  }

  const froRegisters: Record<string, Register> = facts.hasFroOutputs
    ? { FROCLKSTATUS: { offset: 0x10c, read: () => Number(froHz() > 0) }, FRODIVOEN: { offset: 0x110, writable: 0x1f } }
    : { FFROCTL0: { offset: 0x100, writable: 0 } };
  const flashDivider = Math.ceil(PLL_HZ / facts.maxFlashHz) - 1;
  const clkctl0 = m33Block<string>("CLKCTL0", 0x40001000, {
    ...clocks[0].registers("PSCCTL", 0x10, 0x40, 0x70),
    ...froRegisters,
    LPOSCCTL0: { offset: 0x190, read: () => (lposcHz() ? LPOSCCTL0_CLKRDY : 0) },
    SYSCPUAHBCLKDIV: { offset: 0x400, reset: 1, writable: DIV_MASK, write: checkCore },
    MAINCLKSELA: { offset: 0x430, writable: 0x3, write: checkCore },
    MAINCLKSELB: { offset: 0x434, reset: facts.mainFromPll, writable: 0x3, write: switchMain },
    FLEXSPIFCLKSEL: { offset: 0x620, writable: 0x7, write: changeFlashClock },
    FLEXSPIFCLKDIV: { offset: 0x624, reset: flashDivider, writable: DIV_HALT | DIV_MASK, write: changeFlashClock },
    WDT0FCLKSEL: { offset: 0x720, reset: 7, writable: 0x7 },
  });
  const clkctl1 = m33Block<string>("CLKCTL1", 0x40021000, {
    ...clocks[1].registers("PSCCTL", 0x10, 0x40, 0x70),
    FCFCLKSEL: { offset: 0x508, count: 8, stride: 0x20, reset: 7, writable: 0x7 },
    CT32BIT0FCLKSEL: { offset: facts.ctimerSelectOffset, reset: 7, writable: 0x7 },
  });
  powerDown.listeners.push(checkCore);

  function froForFlexcommHz(): number {
    if (!facts.hasFroOutputs) return froHz();
    return clkctl0.get("FRODIVOEN") & FRODIVOEN_FRO_DIV4_O_EN ? froHz() / 4 : 0;
  }

  return {
    peripherals: [
      clkctl0,
      clkctl1,
      m33Block("RSTCTL0", 0x40000000, resets[0].registers("PRSTCTL", 0x10, 0x40, 0x70)),
      m33Block("RSTCTL1", 0x40020000, resets[1].registers("PRSTCTL", 0x10, 0x40, 0x70)),
      m33Block("SYSCTL0", 0x40002000, {
        SILICONREV_ID: { offset: 0x64, reset: 0xb0000, writable: 0 },
        ...powerDown.registers("PDRUNCFG", 0x610, 0x620, 0x630),
      }),
    ],
    gate: (controller: 0 | 1, index: number, mask: number): Gate => ({
      clocks: clocks[controller],
      resets: resets[controller],
      index,
      mask,
    }),
    onFlashGate: (listener: () => void) => clocks[0].listeners.push(listener),
    coreHz,
    flashHz(): number {
      const source = selectedHz("FLEXSPIFCLKSEL", clkctl0.get("FLEXSPIFCLKSEL"), { 0: mainHz(), 3: froHz() });
      return isFlashClocked() ? divide(source, clkctl0.get("FLEXSPIFCLKDIV")) : 0;
    },
    flexcommHz: (index: number) =>
      selectedHz(`FC${index}FCLKSEL`, clkctl1.get("FCFCLKSEL", index), { [facts.flexcommFromFro]: froForFlexcommHz() }),
    ctimerHz: () =>
      selectedHz("CT32BIT0FCLKSEL", clkctl1.get("CT32BIT0FCLKSEL"), { 0: mainHz(), [facts.ctimerFromFro]: froHz() }),
    watchdogHz: () => selectedHz("WDT0FCLKSEL", clkctl0.get("WDT0FCLKSEL"), { 0: lposcHz() }),
  };
}

export type RtxxxClocks = ReturnType<typeof rtxxxClocks>;

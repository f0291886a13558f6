// The LPC55S69's clocks and flash timing. They start as the ROM leaves them: 48 MHz, half of the FRO's 96.
import { type Chip, type Gate, ModelError } from "../../chip-model.js";
import { BitBank, behindGate, m33Block, selectedHz } from "./gates.js";

/** The ROM, the SRAM controllers, the flash and its memory controller. */
const AHBCLKCTRL0_AFTER_BOOT = 0x1fa;
const AHBCLKCTRL2_ANALOG_CTRL = 0x8000000;
const DIV_HALT = 0x40000000;
const CLOCK_CTRL_FRO1MHZ_CLK_ENA = 0x40;
const FMCCR_PREFEN = 0x20;
const FRO192M_CTRL_ENA_12MHZCLK = 0x4000;
const FRO192M_CTRL_ENA_96MHZCLK = 0x40000000;
const INT_STATUS_DONE = 0x4;
const CMD_SET_READ_MODE = 2;
const HZ_PER_FLASH_CYCLE = 11e6;

export function lpc55System(chip: Chip, dieRevision: number) {
  const clocks = new BitBank([AHBCLKCTRL0_AFTER_BOOT, 0, 0]);
  const resets = new BitBank([0, 0, 0]);
  const gate = (index: number, mask: number): Gate => ({ clocks, resets, index, mask });
  const buffers = chip.window.addCache();
  let controllerWaitStates = 4;

  const fro = (enable: number, hz: number): number => (anactrl.get("FRO192M_CTRL") & enable ? hz : 0);
  const fro12Hz = (): number => fro(FRO192M_CTRL_ENA_12MHZCLK, 12e6);
  const fro96Hz = (): number => fro(FRO192M_CTRL_ENA_96MHZCLK, 96e6);
  const fro1Hz = (): number => (syscon.get("CLOCK_CTRL") & CLOCK_CTRL_FRO1MHZ_CLK_ENA ? 1e6 : 0);
  const select = (name: string, inputs: Record<number, number>): number => selectedHz(name, syscon.get(name), inputs);
  const divide = (hz: number, name: string): number =>
    syscon.get(name) & DIV_HALT ? 0 : hz / ((syscon.get(name) & 0xff) + 1);
  const mainHz = (): number => select("MAINCLKSELB", { 0: select("MAINCLKSELA", { 0: fro12Hz(), 3: fro96Hz() }) });
  const coreHz = (): number => divide(mainHz(), "AHBCLKDIV");

  function checkCore(): void {
    const waitStates = Math.min(controllerWaitStates, (syscon.get("FMCCR") >> 12) & 0xf);
    if (coreHz() === 0 || coreHz() > (waitStates + 1) * HZ_PER_FLASH_CYCLE) {
      throw new ModelError(`the core cannot run at ${coreHz()} Hz from flash with ${waitStates} wait states`);
    }
  }

  function checkPrefetch(): void {
    if (syscon.get("FMCCR") & FMCCR_PREFEN) throw new ModelError("a flash command is given while the prefetch is on");
  }

  function command(code: number): void {
    if (code !== CMD_SET_READ_MODE) throw new ModelError(`flash command ${code} is not modelled`);
    checkPrefetch();
    controllerWaitStates = flash.get("DATAW") & 0xf;
    flash.set("INT_STATUS", INT_STATUS_DONE);
    checkCore();
  }

  const syscon = m33Block<string>("SYSCON", 0x40000000, {
    ...resets.registers("PRESETCTRL", 0x100, 0x120, 0x140),
    ...clocks.registers("AHBCLKCTRL", 0x200, 0x220, 0x240),
    CTIMERCLKSEL0: { offset: 0x26c, reset: 7, writable: 0x7 },
    MAINCLKSELA: { offset: 0x280, reset: 3, writable: 0x7, write: checkCore },
    MAINCLKSELB: { offset: 0x284, writable: 0x7, write: checkCore },
    FCCLKSEL: { offset: 0x2b0, count: 8, reset: 7, writable: 0x7 },
    FLEXFRGCTRL: { offset: 0x320, count: 8, reset: 0xff, writable: 0xffff },
    AHBCLKDIV: { offset: 0x380, reset: 1, writable: DIV_HALT | 0xff, write: checkCore },
    WDTCLKDIV: { offset: 0x38c, reset: DIV_HALT, writable: DIV_HALT | 0x3f },
    FMCCR: { offset: 0x400, reset: 0x4000 | FMCCR_PREFEN, write: checkCore },
    FMCFLUSH: { offset: 0x41c, writable: 0, write: (value) => value & 1 && buffers.invalidate() },
    CLOCK_CTRL: { offset: 0xa18, reset: 0x1 },
    DIEID: { offset: 0xffc, reset: 0x426b0 | dieRevision, writable: 0 },
  });
  const anactrl = m33Block("ANACTRL", 0x40013000, {
    FRO192M_CTRL: { offset: 0x10, reset: 0x80d01a | FRO192M_CTRL_ENA_96MHZCLK, write: checkCore },
  });
  const flash = m33Block("FLASH", 0x40034000, {
    CMD: { offset: 0x0, write: command },
    DATAW: { offset: 0x80, count: 4 },
    INT_STATUS: { offset: 0xfe0, writable: 0 },
    INT_CLR_STATUS: {
      offset: 0xfe8,
      write: (value): void => flash.set("INT_STATUS", flash.get("INT_STATUS") & ~value),
    },
  });

  return {
    peripherals: [syscon, flash, behindGate(gate(2, AHBCLKCTRL2_ANALOG_CTRL), () => ({ registers: anactrl }))],
    gate,
    checkPrefetch,
    coreHz,
    flexcommHz(index: number): number {
      const fraction = syscon.get("FLEXFRGCTRL", index);
      const source = selectedHz(`FCCLKSEL${index}`, syscon.get("FCCLKSEL", index), {
        0: mainHz(),
        2: fro12Hz(),
        4: fro1Hz(),
      });
      return source / (1 + (fraction >> 8) / ((fraction & 0xff) + 1));
    },
    ctimerHz: () => select("CTIMERCLKSEL0", { 0: mainHz(), 3: fro96Hz(), 4: fro1Hz() }),
    watchdogHz: () => divide(fro1Hz(), "WDTCLKDIV"),
  };
}

export type Lpc55System = ReturnType<typeof lpc55System>;

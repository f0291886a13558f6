// The USB PHY, for the host and the device role alike.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type Register, registerBlock } from "../../registers.js";

const USBPHY_PWD_AT_RESET = 0x1e1c00;
const USBPHY_TX_AT_RESET = 0x10060607;
const USBPHY_CTRL_ENHOSTDISCONDETECT_MASK = 0x2;
const USBPHY_CTRL_ENUTMILEVEL2_MASK = 0x4000;
const USBPHY_CTRL_CLKGATE_MASK = 0x40000000;
const USBPHY_CTRL_SFTRST_MASK = 0x80000000;
const USBPHY_PLL_SIC_PLL_EN_USB_CLKS_MASK = 0x40;
const USBPHY_PLL_SIC_PLL_POWER_MASK = 0x1000;
const USBPHY_PLL_SIC_PLL_ENABLE_MASK = 0x2000;
const USBPHY_PLL_SIC_PLL_BYPASS_MASK = 0x10000;
const USBPHY_PLL_SIC_PLL_REG_ENABLE_MASK = 0x200000;
const USBPHY_PLL_SIC_PLL_DIV_SEL_SHIFT = 22;
const USBPHY_PLL_SIC_PLL_LOCK_MASK = 0x80000000;
const MULTIPLIERS = [13, 15, 16, 20, 22, 25, 30, 240];
const REGULATOR_MS = 0.015;
const LOCK_MS = 0.1;

/** The first reason that applies. Each is a fault and its description. */
export function firstProblem(...checks: readonly [isFaulty: unknown, description: string][]): string | undefined {
  return checks.find(([isFaulty]) => isFaulty)?.[1];
}

export interface PhyWiring {
  readonly address: number;
  /** What keeps its registers from being reached. */
  accessProblem(): string | undefined;
  /** What keeps power or the reference clock from it. */
  supplyProblem(): string | undefined;
  /** The crystal's frequency, if it has a PLL of its own. */
  readonly pllInputHz?: number;
  readonly hasTrimOverride?: boolean;
}

export interface Phy {
  readonly registers: Peripheral;
  /** Why it gives the controller no clock, if it does not. */
  problem(): string | undefined;
  detectsDisconnect(): boolean;
  takesLowSpeed(): boolean;
}

export function usbPhy(chip: Chip, wiring: PhyWiring): Phy {
  const { pllInputHz } = wiring;
  let regulatorReadyAt = Infinity;
  let lockedAt = Infinity;
  const isHeld = (): boolean => (block.get("CTRL") & (USBPHY_CTRL_SFTRST_MASK | USBPHY_CTRL_CLKGATE_MASK)) !== 0;
  const isLocked = (): boolean => chip.now() >= lockedAt && !wiring.supplyProblem();

  function checkAwake(): void {
    if (isHeld()) throw new ModelError("the USB PHY is set up while it is in reset or its clock is gated");
  }

  function control(value: number): void {
    if (!(value & USBPHY_CTRL_SFTRST_MASK)) return;
    block.set("CTRL", USBPHY_CTRL_SFTRST_MASK | USBPHY_CTRL_CLKGATE_MASK);
    block.set("PWD", USBPHY_PWD_AT_RESET);
    block.set("TX", USBPHY_TX_AT_RESET);
  }

  function changePll(value: number): void {
    const keep = (time: number, mask: number, ms: number) =>
      value & mask ? Math.min(time, chip.now() + ms) : Infinity;
    regulatorReadyAt = keep(regulatorReadyAt, USBPHY_PLL_SIC_PLL_REG_ENABLE_MASK, REGULATOR_MS);
    lockedAt = keep(lockedAt, USBPHY_PLL_SIC_PLL_POWER_MASK, LOCK_MS);
    if (value & USBPHY_PLL_SIC_PLL_POWER_MASK && chip.now() < regulatorReadyAt) {
      throw new ModelError("the USB PLL gets power before its regulator has settled");
    }
  }

  function pllProblem(inputHz: number): string | undefined {
    const value = block.get("PLL_SIC");
    const hz = inputHz * MULTIPLIERS[(value >> USBPHY_PLL_SIC_PLL_DIV_SEL_SHIFT) & 7];
    const outputs = USBPHY_PLL_SIC_PLL_ENABLE_MASK | USBPHY_PLL_SIC_PLL_EN_USB_CLKS_MASK;
    return firstProblem(
      [!isLocked(), "its PLL is not locked"],
      [value & USBPHY_PLL_SIC_PLL_BYPASS_MASK || ~value & outputs, "its PLL is bypassed or its output is off"],
      [hz !== 480e6, `its PLL runs at ${hz} Hz`],
    );
  }

  const registers: Record<string, Register> = {
    PWD: { offset: 0x0, reset: USBPHY_PWD_AT_RESET, setClearToggle: true, write: checkAwake },
    TX: { offset: 0x10, reset: USBPHY_TX_AT_RESET, setClearToggle: true, write: checkAwake },
    CTRL: { offset: 0x30, reset: 0xc0000000, setClearToggle: true, write: control },
  };
  if (wiring.hasTrimOverride) registers.TRIM_OVERRIDE_EN = { offset: 0x130, setClearToggle: true };
  if (pllInputHz) {
    registers.PLL_SIC = {
      offset: 0xa0,
      reset: USBPHY_PLL_SIC_PLL_BYPASS_MASK | USBPHY_PLL_SIC_PLL_ENABLE_MASK | (3 << USBPHY_PLL_SIC_PLL_DIV_SEL_SHIFT),
      writable: ~USBPHY_PLL_SIC_PLL_LOCK_MASK,
      setClearToggle: true,
      read: (stored) => stored | (isLocked() ? USBPHY_PLL_SIC_PLL_LOCK_MASK : 0),
      write: changePll,
    };
  }
  const block = registerBlock("USBPHY", wiring.address, registers, refusing("USBPHY", wiring.accessProblem));

  return {
    registers: block,
    problem: () =>
      wiring.supplyProblem() ??
      firstProblem([isHeld(), "it is in reset or gated"], [block.get("PWD"), "parts of it are powered down"]) ??
      (pllInputHz ? pllProblem(pllInputHz) : undefined),
    detectsDisconnect: () => (block.get("CTRL") & USBPHY_CTRL_ENHOSTDISCONDETECT_MASK) !== 0,
    takesLowSpeed: () => (block.get("CTRL") & USBPHY_CTRL_ENUTMILEVEL2_MASK) !== 0,
  };
}

/** For `registerBlock`: refuses every access while there is a problem. */
export function refusing(name: string, problem: () => string | undefined): { guard(): void } {
  return {
    guard() {
      const reason = problem();
      if (reason) throw new ModelError(`${name} is accessed while ${reason}`);
    },
  };
}

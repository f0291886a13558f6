// What each chip puts around its USB controllers, in either role: clocks, resets, power, the PHY and the port's pins.
// Most of these registers lie inside blocks that the chip's own model has, so each is a block by itself, listed first.
import type { Chip, Hardware, Peripheral } from "../../chip-model.js";
import { BitBank, m33Block } from "../m33/gates.js";
import { isMemoryPowered } from "../m33/rtxxx-power.js";
import { firstProblem, type Phy, usbPhy } from "./phy.js";

export type Role = "host" | "device";

export interface UsbSupply {
  readonly peripherals: readonly Peripheral[];
  readonly phy: Phy;
  /** What keeps the controller of this role from working. */
  problem(role: Role): string | undefined;
  /** What keeps a host from driving the port's lines. The controller itself needs only the PHY's clock. */
  lineProblem?(): string | undefined;
  /** Whether the controller's port-power bit reaches the board's switch. */
  switchesPower(): boolean;
}

export type OpenSupply = (chip: Chip, hardware: Hardware) => UsbSupply;

const CCM_CCGR6 = 0x400fc080;
const CCM_ANALOG_PLL_USB1 = 0x400d8010;
const PMU_REG_3P0 = 0x400d8120;
const USB_ANALOG_CHRG_DETECT = 0x400d81b0;
/** LOCK, BYPASS, ENABLE, POWER, EN_USB_CLKS and DIV_SELECT, and their value for USB. */
const PLL_USB1 = { mask: 0x80013042, running: 0x80003040 };
const PMU_REG_3P0_ENABLE_LINREG_MASK = 0x1;
const USB_ANALOG_CHRG_DETECT_EN_B_MASK = 0x100000;
const CCM_LPCG_USB_DIRECT = 0x40cc6000 + 115 * 0x20;
const DIV_HALT = 0x40000000;

const gated = (isOpen: unknown): string | undefined => firstProblem([!isOpen, "its clock is gated"]);

export const rt10xxSupply: OpenSupply = (chip) => {
  const read = (address: number): number => chip.memory.read(address, 4);
  const phy = usbPhy(chip, {
    address: 0x400d9000,
    accessProblem: () => undefined,
    supplyProblem: () =>
      firstProblem([(read(CCM_ANALOG_PLL_USB1) ^ PLL_USB1.running) & PLL_USB1.mask, "the PLL's USB clocks are off"]),
  });
  return {
    peripherals: [phy.registers],
    lineProblem: () =>
      firstProblem(
        [!(read(PMU_REG_3P0) & PMU_REG_3P0_ENABLE_LINREG_MASK), "its 3 V regulator is off"],
        [!(read(USB_ANALOG_CHRG_DETECT) & USB_ANALOG_CHRG_DETECT_EN_B_MASK), "the charger detector holds its lines"],
      ),
    phy,
    problem: () => gated(chip.memory.read(CCM_CCGR6, 4) & 1),
    switchesPower: () => true,
  };
};

export const rt1170Supply: OpenSupply = (chip) => {
  const problem = (): string | undefined => gated(chip.memory.read(CCM_LPCG_USB_DIRECT, 4));
  const phy = usbPhy(chip, {
    address: 0x40434000,
    accessProblem: problem,
    supplyProblem: () => undefined,
    pllInputHz: 24e6,
    hasTrimOverride: true,
  });
  return { peripherals: [phy.registers], phy, problem, switchesPower: () => true };
};

/** For blocks whose clocks and resets are the same bits of two registers. */
function gateProblem(chip: Chip, clocks: number, resets: number, mask: number): string | undefined {
  const isHeld = chip.memory.read(resets, 4) & mask;
  return gated(!(~chip.memory.read(clocks, 4) & mask)) ?? firstProblem([isHeld, "it or its RAM is held in reset"]);
}

const LPC55 = {
  PIO1_29: 0x400010f4,
  AHBCLKCTRL2: 0x40000208,
  PRESETCTRL2: 0x40000108,
  USB1: { host: 0x10, device: 0x20, ram: 0x40, phy: 0x80 },
  PD_XTAL32M_AND_LDOXO32M: 0x100100,
  PD_USB1_PHY_AND_LDOUSBHS: 0x41000,
  XO32M_CTRL_ENABLE_PLL_USB_OUT: 0x800000,
  /** FUNC and DIGIMODE, and their value for USB1_PORTPWRN. */
  PIN: { mask: 0x10f, portPower: 0x104 },
};

export const lpc55Supply: OpenSupply = (chip) => {
  const gate = (mask: number) => gateProblem(chip, LPC55.AHBCLKCTRL2, LPC55.PRESETCTRL2, mask);
  const powerDown = new BitBank([LPC55.PD_XTAL32M_AND_LDOXO32M | LPC55.PD_USB1_PHY_AND_LDOUSBHS]);
  const isCrystalOff = (): boolean => powerDown.has(0, LPC55.PD_XTAL32M_AND_LDOXO32M);
  const crystal = m33Block("ANACTRL", 0x40013020, {
    XO32M_CTRL: { offset: 0x0 },
    XO32M_STATUS: { offset: 0x4, read: () => Number(!isCrystalOff()) },
  });
  const phy = usbPhy(chip, {
    address: 0x40038000,
    accessProblem: () => gate(LPC55.USB1.phy),
    supplyProblem: () =>
      firstProblem(
        [powerDown.has(0, LPC55.PD_USB1_PHY_AND_LDOUSBHS), "it has no power"],
        [isCrystalOff() || !(crystal.get("XO32M_CTRL") & LPC55.XO32M_CTRL_ENABLE_PLL_USB_OUT), "it has no crystal"],
      ),
    pllInputHz: 16e6,
  });
  const pmc = m33Block("PMC", 0x400200b8, powerDown.registers("PDRUNCFG0", 0x0, 0x8, 0x10));
  return {
    peripherals: [pmc, crystal, phy.registers],
    phy,
    problem: (role) => gate(LPC55.USB1[role] | LPC55.USB1.ram),
    switchesPower: () => (chip.memory.read(LPC55.PIO1_29, 4) & LPC55.PIN.mask) === LPC55.PIN.portPower,
  };
};

const RTXXX = {
  PIO2_28: 0x40004170,
  PSCCTL0: 0x40001010,
  PRSTCTL0: 0x40000010,
  SYSCPUAHBCLKDIV: 0x40001400,
  MAINCLKSELB: 0x40001434,
  PDRUNCFG0: 0x40002610,
  USBHS: { phy: 0x100000, device: 0x200000, host: 0x400000, ram: 0x800000 },
  SYSXTAL_PD: 0x2000,
  SYSPLL_PD: 0x60000,
  SYSPLL0CTL0_BYPASS_RESET_AND_HOLD: 0x2003,
  PFD0_CLKRDY: 0x40,
  PFD0_CLKGATE: 0x80,
  MAX_PHY_BUS_HZ: 120e6,
  /** The PHY hands over a byte at this rate. */
  MIN_CORE_HZ: 60e6,
  /** What the chip's own model takes the main PLL to give. */
  MAIN_PLL_HZ: 396e6,
};

/** The main PLL. `hz` is 0 unless it runs from the crystal. */
function mainPll(chip: Chip): { registers: Peripheral; hz(): number } {
  const registers = m33Block("CLKCTL0", 0x40001200, {
    SYSPLL0CLKSEL: { offset: 0x0, reset: 7 },
    SYSPLL0CTL0: { offset: 0x4, reset: 0x160002 },
    SYSPLL0NUM: { offset: 0x10, reset: 0x4dd2f15 },
    SYSPLL0DENOM: { offset: 0x14, reset: 0x1fffffdb },
    SYSPLL0PFD: {
      offset: 0x18,
      reset: 0x80808080,
      writable: ~RTXXX.PFD0_CLKRDY,
      read: (stored) => stored | (stored & RTXXX.PFD0_CLKGATE ? 0 : RTXXX.PFD0_CLKRDY),
    },
    MAINPLLCLKDIV: { offset: 0x40, writable: DIV_HALT | 0xff },
  });
  function hz(): number {
    const [control, pfd] = [registers.get("SYSPLL0CTL0"), registers.get("SYSPLL0PFD")];
    const isOff = chip.memory.read(RTXXX.PDRUNCFG0, 4) & RTXXX.SYSPLL_PD || pfd & RTXXX.PFD0_CLKGATE;
    if (isOff || control & RTXXX.SYSPLL0CTL0_BYPASS_RESET_AND_HOLD || registers.get("SYSPLL0CLKSEL") !== 1) return 0;
    const multiplier = ((control >> 16) & 0xff) + registers.get("SYSPLL0NUM") / registers.get("SYSPLL0DENOM");
    return (24e6 * multiplier * 18) / (pfd & 0x3f) / (registers.get("MAINPLLCLKDIV") + 1);
  }
  return { registers, hz };
}

/** `memoryBits` are USBHS_SRAM_APD and USBHS_SRAM_PPD of PDRUNCFG1. */
export function rtxxxSupply(memoryBits: number): OpenSupply {
  return (chip, hardware) => {
    const read = (address: number): number => chip.memory.read(address, 4);
    const gate = (mask: number) => gateProblem(chip, RTXXX.PSCCTL0, RTXXX.PRSTCTL0, mask);
    const divider = { reset: DIV_HALT, writable: DIV_HALT | 0xff };
    const crystal = m33Block("CLKCTL0", 0x40001160, { SYSOSCCTL0: { offset: 0x0 }, SYSOSCBYPASS: { offset: 0x8 } });
    const phyBus = m33Block("CLKCTL0", 0x40001504, { PFC1DIV: { offset: 0x0, ...divider } });
    const clock = m33Block("CLKCTL0", 0x40001660, {
      USBHSFCLKSEL: { offset: 0x0, reset: 7 },
      USBHSFCLKDIV: { offset: 0x4, ...divider },
    });
    const pll = mainPll(chip);
    const phyBusHz = (): number =>
      (hardware.coreHz() * (read(RTXXX.SYSCPUAHBCLKDIV) + 1)) / (phyBus.get("PFC1DIV") + 1);
    const phy = usbPhy(chip, {
      address: 0x4013b000,
      accessProblem: () =>
        gate(RTXXX.USBHS.phy) ??
        firstProblem([phyBus.get("PFC1DIV") & DIV_HALT || phyBusHz() > RTXXX.MAX_PHY_BUS_HZ, "PFC1DIV is wrong"]),
      supplyProblem: () =>
        firstProblem(
          [read(RTXXX.PDRUNCFG0) & RTXXX.SYSXTAL_PD || crystal.get("SYSOSCBYPASS"), "the crystal is off"],
          [clock.get("USBHSFCLKSEL") || clock.get("USBHSFCLKDIV"), "its clock is not the crystal's"],
        ),
      pllInputHz: 24e6,
      hasTrimOverride: true,
    });
    return {
      peripherals: [crystal, pll.registers, phyBus, clock, phy.registers],
      phy,
      problem: (role) =>
        gate(RTXXX.USBHS[role] | RTXXX.USBHS.ram) ??
        firstProblem(
          [!isMemoryPowered(chip, memoryBits), "its RAM has no power"],
          [hardware.coreHz() < RTXXX.MIN_CORE_HZ, "the core's clock is too slow for it"],
          [read(RTXXX.MAINCLKSELB) !== 0 && pll.hz() !== RTXXX.MAIN_PLL_HZ, "the main PLL is not at 396 MHz"],
        ),
      switchesPower: () => (read(RTXXX.PIO2_28) & 0xf) === 1,
    };
  };
}

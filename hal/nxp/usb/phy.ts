// The high-speed PHY that all the chips have, for the host and the device role alike.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";

/** A chip's first high-speed port. */
export interface UsbBlock {
  /** Of the controller that can be a host. */
  readonly base: number;
  readonly phy: number;
  /** Less than EHCI takes by itself, for a chip with little RAM. */
  readonly dataLength?: number;
  /** Gives the controllers and the PHY power and clocks, whatever ran before. It takes a few milliseconds. */
  powerUp(bus: Bus, clock: Clock): void;
}

const PWD = 0x00;
const TX = 0x10;
const CTRL = 0x30;
const PLL_SIC = 0xa0;
const TRIM_OVERRIDE_EN = 0x130;
const SET = 4;
const CLEAR = 8;

const HOST_DISCONNECT_DETECT = 1 << 1;
const LOW_SPEED_LEVELS = 3 << 14;
const WAKE_BY_ITSELF = 3 << 19;
const CLOCK_GATE = 1 << 30;
const SOFT_RESET = 0x80000000;

const PLL_TO_USB = 1 << 6;
const PLL_POWER = 1 << 12;
const PLL_ENABLE = 1 << 13;
const PLL_BYPASS = 1 << 16;
const PLL_REGULATOR = 1 << 21;
const PLL_MULTIPLIER = 7 << 22;
const PLL_LOCK = 0x80000000;
/** A millisecond or more. */
const LOCK_TURNS = 100_000;
const TIMES_20 = 3 << 22;
const TIMES_30 = 6 << 22;

const TX_CALIBRATION = 0xf0f0f;
/** The drive current and the two terminations that NXP gives for its EVKs. */
const EVK_CALIBRATION = 0x6060c;
const MULTIPLIER_AND_CALIBRATION = 0x1f;

/** As after power-on: no power to the lines, and no clock. */
export function stopPhy(bus: Bus, phy: number): void {
  bus.write32(phy + CTRL + SET, SOFT_RESET);
}

export function resetPhy(bus: Bus, phy: number): void {
  stopPhy(bus, phy);
  bus.write32(phy + CTRL + CLEAR, SOFT_RESET);
  bus.write32(phy + CTRL + CLEAR, CLOCK_GATE);
}

/** For a PHY with a 480 MHz PLL of its own, which the RT10xx's lacks. */
export function startPhyPll(bus: Bus, clock: Clock, phy: number, crystalMhz: 16 | 24): void {
  const control = phy + PLL_SIC;
  bus.write32(control + SET, PLL_REGULATOR);
  // The regulator needs 15 microseconds.
  clock.sleep(0.1);
  bus.write32(control + CLEAR, PLL_MULTIPLIER | PLL_BYPASS);
  bus.write32(control + SET, crystalMhz === 16 ? TIMES_30 : TIMES_20);
  bus.write32(control + SET, PLL_POWER | PLL_ENABLE | PLL_TO_USB);
  clock.sleep(1);
}

export function wakePhy(bus: Bus, phy: number): void {
  bus.write32(phy + PWD, 0);
  bus.write32(phy + CTRL + SET, LOW_SPEED_LEVELS | WAKE_BY_ITSELF);
}

export function calibratePhy(bus: Bus, phy: number): void {
  bus.write32(phy + TX, (bus.read32(phy + TX) & ~TX_CALIBRATION) | EVK_CALIBRATION);
}

/** All of the above for the RT500, RT600 and RT1170, whose PHY follows its fuses unless it is told otherwise. */
export function startFusedPhy(bus: Bus, clock: Clock, phy: number): void {
  resetPhy(bus, phy);
  bus.write32(phy + TRIM_OVERRIDE_EN, MULTIPLIER_AND_CALIBRATION);
  startPhyPll(bus, clock, phy, 24);
  runChecked(bus, new Sequence().poll(phy + PLL_SIC, PLL_LOCK, PLL_LOCK, LOCK_TURNS).build(), "starting the USB PLL");
  wakePhy(bus, phy);
  calibratePhy(bus, phy);
}

/** Only this tells a host that a high-speed device is gone. At any other time it gives false alarms. */
export function detectDisconnect(bus: Bus, phy: number, isOn: boolean): void {
  bus.write32(phy + CTRL + (isOn ? SET : CLEAR), HOST_DISCONNECT_DETECT);
}

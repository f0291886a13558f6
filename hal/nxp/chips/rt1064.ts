// The RT1060's die, with a quad SPI flash in its package, on FlexSPI2.

import { BEE_CONTEXT } from "../../xip.js";
import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip } from "../chip.js";
import { attachEngine } from "../encrypted-flash.js";
import { bee } from "../imxrt/bee.js";
import type { ImxrtChip } from "../imxrt/chip.js";
import { attachKeyLoader } from "../imxrt/key-loader.js";
import { openImxrt } from "../imxrt/support.js";
import { type Probes, rt10xxProbes } from "../probes.js";
import type { EncryptionFuses } from "../security.js";
import type { ConsoleWiring, FlashWiring } from "../wiring.js";
import { throughRom } from "./rt10xx-family.js";
import * as rt1060 from "./rt1060.js";

export { rt10xxEthernet as ethernet } from "../ethernet/rt10xx.js";
export { card, fuses, hashEngine, io, ispUart, ispUsb, ports, rom, udisk } from "./rt1060.js";

export const BLOCKS: ImxrtChip = {
  ...rt1060.BLOCKS,
  flexspi: 0x402a4000,
  openCommands: (access) => throughRom(access, 1),
};

export function describe(): Chip {
  const die = rt1060.describe();
  return {
    ...die,
    name: "rt1064",
    flash: { ...die.flash, base: 0x70000000, kinds: ["internal"], size: 0x400000, pins: [] },
  };
}

export function openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport {
  return openImxrt(bus, BLOCKS, flash, console);
}

export function keyLoader(facts: EncryptionFuses): Attach {
  return attachKeyLoader(BLOCKS, facts, bee);
}

export function encryptedXip(): Attach {
  return attachEngine({ context: BEE_CONTEXT, flexspi: BLOCKS.flexspi });
}

export function probes(): Probes {
  return rt10xxProbes(true);
}

// What a file in chips/ exports: the chip's facts, for the tools, and its drivers, for the entry points.

import type { FuseFacts } from "../fuses.js";
import type { EdgeLimits } from "../gpio.js";
import type { Attach, BoardSupport } from "./board-support.js";
import type { Bus } from "./bus.js";
import type { EthernetPort } from "./ethernet/enet.js";
import type { PadBank } from "./pads.js";
import type { Probes } from "./probes.js";
import type { EncryptionFuses, SecurityFuses } from "./security.js";
import type { CardWiring, ConsoleWiring, EthernetWiring, FlashWiring, IoWiring, Ports, UdiskWiring } from "./wiring.js";

export interface RamRegion {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly executable: boolean;
  /** Whether bus masters other than the CPU reach it. */
  readonly dma: boolean;
}

/** High Assurance Boot, version 4. */
export interface HabFacts {
  readonly format: "hab";
  /** The version byte of a CSF and of its parts. */
  readonly version: number;
  readonly hasEcdsa: boolean;
  /** The ROM vector table. */
  readonly rvt: number;
  /** The end of the ROM's variables, which begin the OCRAM. Every signed image names it: it can never change. */
  readonly statementAddress: number;
}

/** Master Boot Images, with version 1 of the certificate block. */
export interface MbiFacts {
  readonly format: "mbi";
  readonly apiTree: number;
  /** Where the tree points to skboot_authenticate's table. */
  readonly skbootOffset: number;
  /** Where it points to kb_init's, on parts that authenticate only within a session. */
  readonly sessionOffset?: number;
  readonly hashcryptIrq: number;
  /** The end of the RAM in which it works, on a part that is given no buffer. */
  readonly scratchEnd?: number;
}

export type BootRomFacts = HabFacts | MbiFacts;

/** With three address bytes. The defaults are what ISSI's, Adesto's and Winbond's parts all understand. */
export interface QuadCommands {
  /** With the address and the data on four lines: 0xEB. */
  readonly read?: number;
  /** Of that read, at 100 MHz, the mode bits included: 6. */
  readonly dummyCycles?: number;
  /** Of 4 KiB: 0x20. */
  readonly eraseSector?: number;
  /** Of 64 KiB: 0xD8. */
  readonly eraseBlock?: number;
  /** Of 256 bytes, on one line: 0x02. */
  readonly program?: number;
}

export type FlashPart =
  /** Quad SPI NOR. */
  | { readonly kind: "quad"; readonly size: number; readonly commands?: QuadCommands }
  /** The S26KS512S and its like. */
  | { readonly kind: "hyper"; readonly size: number }
  /** The MX25UM51345G and its like: at double data rate on port A, or at single rate on port B. `reset` names a pad. */
  | { readonly kind: "octal-ddr" | "octal-sdr"; readonly size: number; readonly reset: string }
  /** In the chip's own package. */
  | { readonly kind: "internal" };

export type FlashKind = FlashPart["kind"];

/** The first and the last. */
export type Range = readonly [number, number];

/** How the boot ROM finds a program. */
export interface BootFormat {
  /** The flash offset of its vector table. The boot header lies below it. */
  readonly vectorOffset: number;
  /** Turns a program linked there into flash contents from offset 0. */
  makeBootable(
    program: Uint8Array,
    flash: { readonly base: number; readonly size: number },
    fcb: Uint8Array,
    dcd?: readonly number[],
  ): Uint8Array;
}

export interface Chip {
  /** Also that of its file. */
  readonly name: string;
  readonly core: "cortex-m7" | "cortex-m33";
  /** The device's interrupts, after the core's 16 exceptions. */
  readonly interruptCount: number;
  /** The RAM that firmware may use, as the boot ROM leaves it configured, the fastest first. */
  readonly ram: readonly RamRegion[];
  /** Macros for startup.c and exits.c of engine/port, as compiler flags. */
  readonly startupFlags?: readonly string[];
  readonly flash: {
    readonly base: number;
    /** The parts that its drivers can take. */
    readonly kinds: readonly FlashKind[];
    /** Of a flash in the chip's own package. */
    readonly size?: number;
    /** The boot ROM's code for 100 MHz. */
    readonly quadClock?: number;
    /** By number. No application may open them. */
    readonly pins: readonly Range[];
    readonly canRemap: boolean;
  };
  readonly boot: BootFormat;
  readonly rom: BootRomFacts;
  /** Both are absent on the LPC55S69, which has protected pages and PRINCE instead. */
  readonly fuses?: FuseFacts;
  readonly security?: SecurityFuses;
  readonly pads: readonly PadBank[];
  readonly edgeLimits?: EdgeLimits;
  /** The numbers of the LPUARTs or Flexcomms that can be the console, and of the blocks that can be an I2C bus. */
  readonly uarts: Range;
  readonly i2cs: Range;
  /** Absent without a card controller. Which of a slot's switches can be on a GPIO. */
  readonly cardGpios?: readonly ("detect" | "power")[];
  readonly hasEthernet?: boolean;
}

/** Each is an export of its own, and all that it needs is inside a function, so one that is not called costs no flash. */
export interface ChipFile {
  describe(): Chip;
  /** Sets up clocks, the console, MPU and caches, whether the boot ROM or SBL ran before. */
  openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport;
  card?(wiring: CardWiring): Attach;
  udisk(wiring: UdiskWiring): Attach;
  /** An application's pins and I2C buses. */
  io(wiring: IoWiring): Attach;
  ethernet?(wiring: EthernetWiring): EthernetPort;
  ispUart(wiring: ConsoleWiring): Attach;
  ispUsb(): Attach;
  ports?(): Ports;
  hashEngine?(): Attach;
  /** The fuses, or the protected pages. */
  fuses(): Attach;
  encryptedXip(flash: FlashWiring): Attach;
  /** For SBL, after the two above. */
  keyLoader?(facts: EncryptionFuses): Attach;
  /** The boot ROM's verification. */
  rom(): Attach;
  /** For `xsboot checkup`. */
  probes?(): Probes;
}

// The chips as their EVKs wire them. The numbers are those of NXP's device headers, never of the drivers.
import type { AddressRange, Chip, Peripheral, RamBank, ResetCause } from "../../chip-model.js";
import type { Register } from "../../registers.js";
import type { Ccm } from "./ccm.js";
import { type PadsFacts, RT1011_PADS, RT1021_PADS, RT1052_PADS, RT1062_PADS, RT1176_PADS } from "./pad-facts.js";
import type { Pads } from "./pads.js";
import type { ClockFacts } from "./rt10xx-ccm.js";
import { SDRAM } from "./semc.js";

/** Starts, at each reset, the blocks in which the RT10xx and the RT1170 differ. */
export type Family = (
  chip: Chip,
  cause: ResetCause,
) => { ccm: Ccm; pads: Pads; blocks: Peripheral[]; flexspi?: Record<string, Register> };

export interface PadFacts {
  readonly name: string;
  readonly mux: number;
  /** The MUX_MODE that selects LPUART1. */
  readonly mode: number;
  readonly select?: number;
  /** The value of `select` that connects an input to this pad. */
  readonly daisy?: number;
}

export interface RomFacts {
  readonly size: number;
  /** Where the ROM's stack is when it starts the program. */
  readonly stack: number;
  readonly fcbOffset: number;
  /** The frequencies that serialClkFreq selects, from code 1. */
  readonly serialMhz: readonly number[];
  readonly api?: {
    readonly treePointer: number;
    /** The offset of flexSpiNorDriver in bootloader_api_entry_t. */
    readonly driverOffset: number;
    /** Of its version. The other of the first two words is runBootloader. */
    readonly versionOffset: 0 | 4;
    readonly instance: number;
    readonly hasRead: boolean;
    /** What the reference manual reserves for a program that calls the API. */
    readonly ram: AddressRange;
  };
}

interface SharedFacts {
  readonly ram: readonly RamBank[];
  /** Of the data cache; 32 KiB unless given. */
  readonly cacheSize?: number;
  /** NUMBER_OF_INT_VECTORS */
  readonly vectors: number;
  readonly gptIrqs: readonly [number, number];
  readonly flexspi: number;
  readonly part: "quad" | "hyperflash";
  readonly pads: PadsFacts;
  /** 32.768 kHz unless given. Without its crystal the chip falls back to a ring oscillator of about 40 kHz. */
  readonly lowFrequencyHz?: number;
  readonly consolePad: PadFacts;
  readonly receivePad: PadFacts;
  readonly rom: RomFacts;
}

export interface Rt10xxFacts extends SharedFacts {
  readonly family: "rt10xx";
  readonly clocks: ClockFacts;
  /** The index of the first of the three IOMUXC_GPR registers that remap. */
  readonly remapGpr?: number;
  readonly dcp: number;
  readonly pitIrq: number;
}

export interface Rt1170Facts extends SharedFacts {
  readonly family: "rt1170";
  /** MISC_DIFPROG */
  readonly silicon: number;
}

export type ChipFacts = Rt10xxFacts | Rt1170Facts;

export const RT10XX_BASES = {
  GPT1: 0x401ec000,
  GPT2: 0x401f0000,
  IOMUXC_GPR: 0x400ac000,
  LPUART1: 0x40184000,
  RTWDOG: 0x400bc000,
  WDOG1: 0x400b8000,
  WDOG2: 0x400d0000,
};

export const RT1170_BASES = {
  ANADIG_MISC: 0x40c84000,
  GPT1: 0x400ec000,
  GPT2: 0x400f0000,
  LPUART1: 0x4007c000,
  RTWDOG3: 0x40038000,
  RTWDOG4: 0x40c10000,
  SRC: 0x40c04000,
  WDOG1: 0x40030000,
  WDOG2: 0x40034000,
};

const KIB = 1024;

/** FlexRAM as unblown fuses divide it. */
function flexRam(tcmKib: number, ocramKib: number): RamBank[] {
  return [
    { name: "ITCM", address: 0x00000000, size: tcmKib * KIB },
    { name: "DTCM", address: 0x20000000, size: tcmKib * KIB },
    { name: "OCRAM", address: 0x20200000, size: ocramKib * KIB },
  ];
}

const API = {
  treePointer: 0x0020001c,
  driverOffset: 16,
  versionOffset: 4 as const,
  instance: 0,
  hasRead: false,
  ram: { address: 0x20200000, size: 32 * KIB },
};
const ROM = { size: 96 * KIB, stack: 0x20201000, fcbOffset: 0, serialMhz: [30, 50, 60, 75, 80, 100, 133] };

// The clocks after the boot are those that the set-up code of NXP's flash loader makes.
const SMALL_CLOCKS: ClockFacts = {
  coreSources: (plls, armDivider) => [plls.systemHz(), plls.usbHz(3), plls.systemHz(3), plls.enetHz() / armDivider],
  bootSource: 2,
  maxCoreHz: 500e6,
  pfd480: 0x0f1a2323,
  digprog: 0x6b0000,
};
const LARGE_CLOCKS: ClockFacts = {
  coreSources: (plls, armDivider) => [plls.systemHz(), plls.systemHz(2), plls.systemHz(0), plls.armHz() / armDivider],
  bootSource: 3,
  maxCoreHz: 600e6,
  pfd480: 0x0f232323,
  digprog: 0x6a0001,
};

export const MIMXRT1011: Rt10xxFacts = {
  family: "rt10xx",
  clocks: { ...SMALL_CLOCKS, bootSource: 1, pfd480: 0x161a2323, digprog: 0x6d0000 },
  pads: RT1011_PADS,
  dcp: 0x400f0000,
  pitIrq: 24,
  ram: flexRam(32, 64),
  cacheSize: 8 * KIB,
  vectors: 96,
  gptIrqs: [30, 31],
  flexspi: 0x400a0000,
  part: "quad",
  remapGpr: 27,
  consolePad: { name: "GPIO_10", mux: 0x401f8094, mode: 0, select: 0x401f81f4 },
  receivePad: { name: "GPIO_09", mux: 0x401f8098, mode: 0, select: 0x401f81f0, daisy: 1 },
  rom: { ...ROM, size: 64 * KIB, fcbOffset: 0x400, serialMhz: [30, 50, 60, 75, 80, 100, 120, 133] },
};

export const MIMXRT1021: Rt10xxFacts = {
  family: "rt10xx",
  clocks: SMALL_CLOCKS,
  pads: RT1021_PADS,
  dcp: 0x402fc000,
  pitIrq: 122,
  ram: [...flexRam(64, 128), SDRAM],
  cacheSize: 16 * KIB,
  vectors: 158,
  gptIrqs: [100, 101],
  flexspi: 0x402a8000,
  part: "quad",
  consolePad: { name: "GPIO_AD_B0_06", mux: 0x401f80d4, mode: 2 },
  receivePad: { name: "GPIO_AD_B0_07", mux: 0x401f80d8, mode: 2 },
  rom: { ...ROM, api: API },
};

export const MIMXRT1052: Rt10xxFacts = {
  ...MIMXRT1021,
  clocks: LARGE_CLOCKS,
  pads: RT1052_PADS,
  ram: [...flexRam(128, 256), SDRAM],
  cacheSize: 32 * KIB,
  vectors: 168,
  part: "hyperflash",
  consolePad: { name: "GPIO_AD_B0_12", mux: 0x401f80ec, mode: 2 },
  receivePad: { name: "GPIO_AD_B0_13", mux: 0x401f80f0, mode: 2 },
  rom: { ...ROM, serialMhz: [...ROM.serialMhz, 166], api: API },
};

export const MIMXRT1062: Rt10xxFacts = {
  ...MIMXRT1052,
  clocks: { ...LARGE_CLOCKS, digprog: 0x6c0000 },
  pads: RT1062_PADS,
  ram: [...flexRam(128, 768), SDRAM],
  vectors: 174,
  part: "quad",
  remapGpr: 30,
  rom: {
    ...ROM,
    size: 128 * KIB,
    serialMhz: [30, 50, 60, 75, 80, 100, 120, 133, 166],
    api: { ...API, versionOffset: 0, hasRead: true },
  },
};

export const MIMXRT1064: Rt10xxFacts = {
  ...MIMXRT1062,
  flexspi: 0x402a4000,
  rom: { ...MIMXRT1062.rom, api: { ...API, versionOffset: 0, instance: 1, hasRead: true } },
};

export function mimxrt1176(silicon: "A0" | "B0"): Rt1170Facts {
  return {
    family: "rt1170",
    ram: [
      ...flexRam(256, 256),
      { name: "OCRAM1", address: 0x20240000, size: 512 * KIB },
      { name: "OCRAM2", address: 0x202c0000, size: 512 * KIB },
      { name: "OCRAM_ECC", address: 0x20340000, size: 256 * KIB },
    ],
    pads: RT1176_PADS,
    vectors: 234,
    gptIrqs: [119, 120],
    flexspi: 0x400cc000,
    part: "quad",
    consolePad: { name: "GPIO_AD_24", mux: 0x400e816c, mode: 0, select: 0x400e8620 },
    receivePad: { name: "GPIO_AD_25", mux: 0x400e8170, mode: 0, select: 0x400e861c, daisy: 0 },
    rom: {
      size: 256 * KIB,
      stack: 0x20241000,
      fcbOffset: 0x400,
      serialMhz: [30, 50, 60, 80, 100, 120, 133, 166, 200],
      api: {
        treePointer: silicon === "A0" ? 0x0020001c : 0x0021001c,
        driverOffset: 12,
        versionOffset: 4,
        instance: 1,
        hasRead: true,
        ram: { address: 0x20240000, size: 64 * KIB },
      },
    },
    silicon: silicon === "A0" ? 0x001170a0 : 0x001170b0,
  };
}

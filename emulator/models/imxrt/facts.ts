// The chips as their EVKs wire them. The numbers are those of NXP's device headers, never of the drivers.
import type { RamBank } from "../../chip-model.js";

export interface PadFacts {
  readonly name: string;
  readonly mux: number;
  /** The MUX_MODE that selects LPUART1. */
  readonly mode: number;
  readonly control: number;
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
    readonly instance: number;
    readonly hasRead: boolean;
  };
}

export interface ChipFacts {
  readonly family: "rt10xx" | "rt1170";
  readonly ram: readonly RamBank[];
  /** Of the data cache; 32 KiB unless given. */
  readonly cacheSize?: number;
  /** NUMBER_OF_INT_VECTORS */
  readonly vectors: number;
  readonly gptIrqs: readonly [number, number];
  readonly flexspi: number;
  readonly part: "quad" | "hyperflash";
  /** The index of the first of the three IOMUXC_GPR registers that remap. */
  readonly remapGpr?: number;
  readonly consolePad: PadFacts;
  readonly receivePad: PadFacts;
  readonly rom: RomFacts;
  /** MISC_DIFPROG */
  readonly silicon?: number;
}

export const RT10XX_BASES = {
  CCM: 0x400fc000,
  GPT1: 0x401ec000,
  GPT2: 0x401f0000,
  IOMUXC: 0x401f8000,
  IOMUXC_GPR: 0x400ac000,
  LPUART1: 0x40184000,
  RTWDOG: 0x400bc000,
  WDOG1: 0x400b8000,
  WDOG2: 0x400d0000,
};

export const RT1170_BASES = {
  ANADIG_MISC: 0x40c84000,
  CCM: 0x40cc0000,
  GPT1: 0x400ec000,
  GPT2: 0x400f0000,
  IOMUXC: 0x400e8000,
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

const API = { treePointer: 0x0020001c, driverOffset: 16, instance: 0, hasRead: false };
const ROM = { size: 96 * KIB, stack: 0x20201000, fcbOffset: 0, serialMhz: [30, 50, 60, 75, 80, 100, 133] };

export const MIMXRT1011: ChipFacts = {
  family: "rt10xx",
  ram: flexRam(32, 64),
  cacheSize: 8 * KIB,
  vectors: 96,
  gptIrqs: [30, 31],
  flexspi: 0x400a0000,
  part: "quad",
  remapGpr: 27,
  consolePad: { name: "GPIO_10", mux: 0x401f8094, mode: 0, control: 0x401f8144, select: 0x401f81f4 },
  receivePad: { name: "GPIO_09", mux: 0x401f8098, mode: 0, control: 0x401f8148, select: 0x401f81f0, daisy: 1 },
  rom: { ...ROM, size: 64 * KIB, fcbOffset: 0x400, serialMhz: [30, 50, 60, 75, 80, 100, 120, 133] },
};

export const MIMXRT1021: ChipFacts = {
  family: "rt10xx",
  ram: flexRam(64, 128),
  cacheSize: 16 * KIB,
  vectors: 158,
  gptIrqs: [100, 101],
  flexspi: 0x402a8000,
  part: "quad",
  consolePad: { name: "GPIO_AD_B0_06", mux: 0x401f80d4, mode: 2, control: 0x401f8248 },
  receivePad: { name: "GPIO_AD_B0_07", mux: 0x401f80d8, mode: 2, control: 0x401f824c },
  rom: { ...ROM, api: API },
};

export const MIMXRT1052: ChipFacts = {
  ...MIMXRT1021,
  ram: flexRam(128, 256),
  cacheSize: 32 * KIB,
  vectors: 168,
  part: "hyperflash",
  consolePad: { name: "GPIO_AD_B0_12", mux: 0x401f80ec, mode: 2, control: 0x401f82dc },
  receivePad: { name: "GPIO_AD_B0_13", mux: 0x401f80f0, mode: 2, control: 0x401f82e0 },
  rom: { ...ROM, serialMhz: [...ROM.serialMhz, 166], api: API },
};

export const MIMXRT1062: ChipFacts = {
  ...MIMXRT1052,
  ram: flexRam(128, 768),
  vectors: 174,
  part: "quad",
  remapGpr: 30,
  rom: { ...ROM, size: 128 * KIB, serialMhz: [30, 50, 60, 75, 80, 100, 120, 133, 166], api: { ...API, hasRead: true } },
};

export const MIMXRT1064: ChipFacts = {
  ...MIMXRT1062,
  flexspi: 0x402a4000,
  rom: { ...MIMXRT1062.rom, api: { ...API, instance: 1, hasRead: true } },
};

export function mimxrt1176(silicon: "A0" | "B0"): ChipFacts {
  return {
    family: "rt1170",
    ram: [
      ...flexRam(256, 256),
      { name: "OCRAM1", address: 0x20240000, size: 512 * KIB },
      { name: "OCRAM2", address: 0x202c0000, size: 512 * KIB },
      { name: "OCRAM_ECC", address: 0x20340000, size: 256 * KIB },
    ],
    vectors: 234,
    gptIrqs: [119, 120],
    flexspi: 0x400cc000,
    part: "quad",
    consolePad: { name: "GPIO_AD_24", mux: 0x400e816c, mode: 0, control: 0x400e83b0, select: 0x400e8620 },
    receivePad: { name: "GPIO_AD_25", mux: 0x400e8170, mode: 0, control: 0x400e83b4, select: 0x400e861c, daisy: 0 },
    rom: {
      size: 256 * KIB,
      stack: 0x20241000,
      fcbOffset: 0x400,
      serialMhz: [30, 50, 60, 80, 100, 120, 133, 166, 200],
      api: { treePointer: silicon === "A0" ? 0x0020001c : 0x0021001c, driverOffset: 12, instance: 1, hasRead: true },
    },
    silicon: silicon === "A0" ? 0x001170a0 : 0x001170b0,
  };
}

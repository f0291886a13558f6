import {
  type Chip,
  type ChipModel,
  type ChipModels,
  ModelError,
  type Peripheral,
  type ResetCause,
} from "../../chip-model.js";
import { type Register, registerBlock } from "../../registers.js";
import { bootFromFlash } from "./boot-rom.js";
import { type Ccm, gatedBy, rt10xxCcm, rt1170Ccm } from "./ccm.js";
import * as chips from "./facts.js";
import { flexspi } from "./flexspi.js";
import { gpt } from "./gpt.js";
import { hyperFlash } from "./hyperflash.js";
import { consoleUart } from "./lpuart.js";
import { Cells } from "./nor-part.js";
import { quadNor } from "./quad-nor.js";
import { bootRom } from "./rom-api.js";
import { rtwdog, wdog } from "./watchdogs.js";

const FLEXSPI_HADDRSTART_REMAPEN_MASK = 0x1;
const FLEXSPI_HADDRSTART_ADDRSTART_MASK = 0xfffff000;
/** The core clock that the ROMs leave, with the boot frequency fuse unblown. */
const CORE_HZ = { rt10xx: 396e6, rt1170: 400e6 };

/** How the ROM leaves FlexSPI for each part, for tests that start without a boot header. */
const AFTER_BOOT = {
  quad: { link: { mhz: 100, wordAddressable: false, columnBits: 0 }, read: [0x0a1804eb, 0x26043206, 0, 0] },
  hyperflash: { link: { mhz: 133, wordAddressable: true, columnBits: 3 }, read: [0x8b1887a0, 0xb30c8f10, 0xa704, 0] },
};

/** Start, end and offset, kept in `values`. They are addresses, of which only the top 20 bits count. */
function remapRegisters(chip: Chip, offset: number, enableBit: number, values: number[]): Register {
  const { base, size } = chip.board.flash;
  function apply(): void {
    const [start, end, distance] = values.map((value) => (value & FLEXSPI_HADDRSTART_ADDRSTART_MASK) >>> 0);
    const applies = (values[0] & enableBit) === enableBit && start >= base && start < end && distance !== 0;
    if (applies && end + distance > base + size) throw new ModelError("the remap leads beyond the flash");
    if (applies) chip.window.remap(start - base, end - base, distance);
    else chip.window.remap(0, 0, 0);
  }
  apply();
  return {
    offset,
    count: 3,
    read: (_, index) => values[index],
    write(value, _, index) {
      values[index] = (value & (FLEXSPI_HADDRSTART_ADDRSTART_MASK | (index === 0 ? enableBit : 0))) >>> 0;
      apply();
    },
  };
}

function rt10xxBlocks(chip: Chip, ccm: Ccm, { remapGpr }: chips.ChipFacts, remap: number[]): Peripheral[] {
  const { RTWDOG, IOMUXC_GPR } = chips.RT10XX_BASES;
  const blocks = [rtwdog(chip, ccm, "WDOG3", RTWDOG)];
  if (!remapGpr) return blocks;
  const REMAP = remapRegisters(chip, 4 * remapGpr, 0, remap);
  return [...blocks, registerBlock("IOMUXC_GPR", IOMUXC_GPR, { REMAP }, gatedBy(ccm, "IOMUXC_GPR"))];
}

function rt1170Blocks(chip: Chip, ccm: Ccm, { silicon }: chips.ChipFacts): Peripheral[] {
  const { RTWDOG3, RTWDOG4, ANADIG_MISC, SRC } = chips.RT1170_BASES;
  const SRMR: Register = {
    offset: 0x4,
    write(value) {
      if (value) throw new ModelError("SRC.SRMR masks a reset, which is not modelled");
    },
  };
  return [
    rtwdog(chip, ccm, "WDOG3", RTWDOG3),
    rtwdog(chip, ccm, "WDOG4", RTWDOG4),
    registerBlock("ANADIG_MISC", ANADIG_MISC, { MISC_DIFPROG: { offset: 0x800, reset: silicon, writable: 0 } }),
    registerBlock("SRC", SRC, { SRMR }),
  ];
}

export function imxrtModel(facts: chips.ChipFacts): ChipModel {
  const isRt1170 = facts.family === "rt1170";
  const bases = isRt1170 ? chips.RT1170_BASES : chips.RT10XX_BASES;
  // IOMUXC_GPR outlasts every reset but the power-on one. The RT1170's remap is part of FlexSPI, and does not.
  const remap = [0, 0, 0];
  return {
    ram: facts.ram,
    interruptCount: facts.vectors - 16,
    priorityBits: 4,
    mpuRegions: 16,
    cacheSize: facts.cacheSize,
    start(chip: Chip, cause: ResetCause) {
      if (isRt1170 || cause === "power") remap.fill(0);
      const ccm = isRt1170 ? rt1170Ccm() : rt10xxCcm();
      const familyBlocks = isRt1170 ? rt1170Blocks(chip, ccm, facts) : rt10xxBlocks(chip, ccm, facts, remap);
      const part = (facts.part === "quad" ? quadNor : hyperFlash)(new Cells(chip));
      const controller = flexspi(
        chip,
        facts.flexspi,
        part,
        isRt1170 ? { HADDR: remapRegisters(chip, 0x420, FLEXSPI_HADDRSTART_REMAPEN_MASK, remap) } : {},
      );
      controller.configure(AFTER_BOOT[facts.part].link, AFTER_BOOT[facts.part].read);
      controller.flushBuffers();
      return {
        peripherals: [
          ccm.block,
          controller.block,
          ...familyBlocks,
          ...consoleUart(chip, ccm, bases, facts),
          gpt(chip, ccm, "GPT1", bases.GPT1, facts.gptIrqs[0]),
          gpt(chip, ccm, "GPT2", bases.GPT2, facts.gptIrqs[1]),
          wdog(chip, ccm, "WDOG1", bases.WDOG1, cause),
          wdog(chip, ccm, "WDOG2", bases.WDOG2, cause),
        ],
        rom: bootRom(chip, facts, controller),
        coreHz: () => CORE_HZ[facts.family],
        boot: () => bootFromFlash(chip, facts.rom, controller),
      };
    },
  };
}

export const IMXRT_MODELS: ChipModels = {
  evkmimxrt1010: () => imxrtModel(chips.MIMXRT1011),
  evkmimxrt1020: () => imxrtModel(chips.MIMXRT1021),
  evkbmimxrt1050: () => imxrtModel(chips.MIMXRT1052),
  evkmimxrt1060: () => imxrtModel(chips.MIMXRT1062),
  evkmimxrt1064: () => imxrtModel(chips.MIMXRT1064),
  evkmimxrt1170: () => imxrtModel(chips.mimxrt1176("B0")),
};

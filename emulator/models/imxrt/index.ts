import type { Chip, ChipModel, ChipModels, ResetCause } from "../../chip-model.js";
import { bootFromFlash } from "./boot-rom.js";
import * as chips from "./facts.js";
import { flexspi } from "./flexspi.js";
import { gpt } from "./gpt.js";
import { hyperFlash } from "./hyperflash.js";
import { consoleUart } from "./lpuart.js";
import { Cells } from "./nor-part.js";
import { quadNor } from "./quad-nor.js";
import { bootRom } from "./rom-api.js";
import { rt10xxFamily } from "./rt10xx.js";
import { rt1170Family } from "./rt1170.js";
import { wdog } from "./watchdogs.js";

/** How the ROM leaves FlexSPI for each part, for tests that start without a boot header. */
const AFTER_BOOT = {
  quad: { link: { mhz: 100, wordAddressable: false, columnBits: 0 }, read: [0x0a1804eb, 0x26043206, 0, 0] },
  hyperflash: { link: { mhz: 133, wordAddressable: true, columnBits: 3 }, read: [0x8b1887a0, 0xb30c8f10, 0xa704, 0] },
};

export function imxrtModel(facts: chips.ChipFacts): ChipModel {
  const isRt1170 = facts.family === "rt1170";
  const bases = isRt1170 ? chips.RT1170_BASES : chips.RT10XX_BASES;
  const startFamily = isRt1170 ? rt1170Family(facts) : rt10xxFamily(facts);
  return {
    ram: facts.ram,
    interruptCount: facts.vectors - 16,
    priorityBits: 4,
    mpuRegions: 16,
    cacheSize: facts.cacheSize,
    start(chip: Chip, cause: ResetCause) {
      const { ccm, pads, blocks, flexspi: moreRegisters = {} } = startFamily(chip, cause);
      const part = (facts.part === "quad" ? quadNor : hyperFlash)(new Cells(chip));
      const rootHz = isRt1170 ? undefined : () => ccm.rootHz("FLEXSPI");
      const controller = flexspi(chip, facts.flexspi, part, moreRegisters, rootHz);
      controller.configure(AFTER_BOOT[facts.part].link, AFTER_BOOT[facts.part].read);
      controller.flushBuffers();
      return {
        peripherals: [
          controller.block,
          consoleUart(chip, ccm, pads, bases.LPUART1, facts),
          gpt(chip, ccm, "GPT1", bases.GPT1, facts.gptIrqs[0], facts),
          gpt(chip, ccm, "GPT2", bases.GPT2, facts.gptIrqs[1], facts),
          wdog(chip, ccm, "WDOG1", bases.WDOG1, cause),
          wdog(chip, ccm, "WDOG2", bases.WDOG2, cause),
          ...ccm.blocks,
          ...blocks,
          ...pads.blocks,
        ],
        rom: bootRom(chip, facts, controller),
        coreHz: ccm.coreHz,
        rootHz: ccm.rootHz,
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

// The blocks that only the RT10xx have.
import { seededRandom } from "../../../hal/mock/random.js";
import { type Chip, ModelError, type Peripheral, type ResetCause } from "../../chip-model.js";
import { Kept } from "../../kept.js";
import { type Register, registerBlock } from "../../registers.js";
import { gatedBy } from "./ccm.js";
import { dcp } from "./dcp.js";
import { type Family, RT10XX_BASES, type Rt10xxFacts } from "./facts.js";
import { pads } from "./pads.js";
import { pit } from "./pit.js";
import { remapRegisters } from "./remap.js";
import { rt10xxCcm } from "./rt10xx-ccm.js";
import { SDRAM, semc } from "./semc.js";
import { trng } from "./trng.js";
import { rtwdog } from "./watchdogs.js";

const SRSR: Record<ResetCause, number> = { power: 0x1, pin: 0x8, software: 0x2, lockup: 0x2, watchdog: 0x10 };
const SBMR2_INTERNAL_BOOT = 0x02000000;
const DCDC_REG0_STS_DC_OK = 0x80000000;
const GPR16_FLEXRAM_BANK_CFG_SEL = 0x4;
const GPR_COUNT = 35;
const FIRST_GPIO_SELECT = 26;

export function rt10xxFamily(facts: Rt10xxFacts): Family {
  // IOMUXC_GPR's remap outlasts the resets that the chip makes itself.
  const remap = [0, 0, 0];
  const kept = new Kept();
  const random = seededRandom(1);
  return (chip: Chip, cause: ResetCause) => {
    if (cause === "power" || cause === "pin") remap.fill(0);
    if (cause === "power") kept.clear();
    const ccm = rt10xxCcm(chip, facts.clocks);
    const GPR: Register = {
      offset: 0,
      count: GPR_COUNT,
      write(value, previous, index) {
        if (index === 16 && value & GPR16_FLEXRAM_BANK_CFG_SEL)
          throw new ModelError("dividing FlexRAM anew is not modelled");
        if (index >= FIRST_GPIO_SELECT && value !== previous) pins.refresh();
      },
    };
    const gpr = registerBlock<string>(
      "IOMUXC_GPR",
      RT10XX_BASES.IOMUXC_GPR,
      { GPR, ...(facts.remapGpr ? { REMAP: remapRegisters(chip, 4 * facts.remapGpr, 0, remap) } : {}) },
      gatedBy(ccm, "IOMUXC_GPR"),
    );
    const pins = pads(chip, ccm, facts.pads, (index) => gpr.get("GPR", index));
    const blocks: Peripheral[] = [
      gpr,
      rtwdog(chip, ccm, "WDOG3", RT10XX_BASES.RTWDOG),
      dcp(chip, ccm, facts.dcp),
      pit(chip, ccm, facts.pitIrq),
      trng(chip, 0x400cc000, gatedBy(ccm, "TRNG"), random),
      registerBlock("SRC", 0x400f8000, {
        SCR: { offset: 0x0 },
        SBMR1: { offset: 0x4, writable: 0 },
        SRSR: kept.flags("SRSR", 0x8, SRSR[cause]),
        SBMR2: { offset: 0x1c, reset: SBMR2_INTERNAL_BOOT, writable: 0 },
        GPR: kept.words("SRC", 0x20, 10, { chip, index: 7 }),
      }),
      registerBlock("IOMUXC_SNVS_GPR", 0x400a4000, { GPR: kept.words("IOMUXC_SNVS_GPR", 0x0, 4) }),
      registerBlock("SNVS", 0x400d4000, {
        HPCOMR: { offset: 0x4 },
        HPCR: { offset: 0x8 },
        LPCR: kept.words("LPCR", 0x38, 1),
        LPGPR: kept.words("LPGPR", 0x100, 4),
      }),
      registerBlock("DCDC", 0x40080000, {
        REG: { offset: 0x0, count: 4, read: (stored, index) => (index === 0 ? stored | DCDC_REG0_STS_DC_OK : stored) },
      }),
    ];
    return { ccm, pads: pins, blocks: facts.ram.includes(SDRAM) ? [...blocks, semc(chip, ccm)] : blocks };
  };
}

// The blocks that only the RT1170 has.
import { ModelError, type ResetCause } from "../../chip-model.js";
import { Kept } from "../../kept.js";
import { type Register, registerBlock } from "../../registers.js";
import { caam } from "./caam.js";
import { type Family, RT1170_BASES, type Rt1170Facts } from "./facts.js";
import { pads } from "./pads.js";
import { remapRegisters } from "./remap.js";
import { rt1170Ccm } from "./rt1170-ccm.js";
import { rtwdog } from "./watchdogs.js";

const FLEXSPI_HADDRSTART_REMAPEN_MASK = 0x1;
/** The M7's half of the register. */
const SRSR: Record<ResetCause, number> = { power: 0x1, pin: 0x10, software: 0x2, lockup: 0x4, watchdog: 0x20 };

const SRMR: Register = {
  offset: 0x4,
  write(value) {
    if (value) throw new ModelError("SRC.SRMR masks a reset, which is not modelled");
  },
};

export function rt1170Family(facts: Rt1170Facts): Family {
  const { RTWDOG3, RTWDOG4, ANADIG_MISC, SRC } = RT1170_BASES;
  const kept = new Kept();
  return (chip, cause) => {
    if (cause === "power") kept.clear();
    const ccm = rt1170Ccm();
    return {
      ccm,
      pads: pads(chip, ccm, facts.pads, () => 0),
      blocks: [
        ...caam(chip, ccm),
        rtwdog(chip, ccm, "WDOG3", RTWDOG3),
        rtwdog(chip, ccm, "WDOG4", RTWDOG4),
        registerBlock("ANADIG_MISC", ANADIG_MISC, {
          MISC_DIFPROG: { offset: 0x800, reset: facts.silicon, writable: 0 },
        }),
        registerBlock("SRC", SRC, {
          SRMR,
          SRSR: kept.flags("SRSR", 0x10, SRSR[cause]),
          GPR: kept.words("SRC", 0x14, 20, { chip, index: 15 }),
        }),
      ],
      // Its remap is part of FlexSPI, and does not outlast a reset.
      flexspi: { HADDR: remapRegisters(chip, 0x420, FLEXSPI_HADDRSTART_REMAPEN_MASK, [0, 0, 0]) },
    };
  };
}

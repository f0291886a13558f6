import { type Chip, ModelError, type Peripheral, type ResetCause } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";

const WDOG_WCR_WDE_MASK = 0x4;
const WDOG_WCR_SRS_MASK = 0x10;
const WDOG_WCR_WDA_MASK = 0x20;
const WDOG_WRSR_TOUT_MASK = 0x2;
const WDOG_WRSR_POR_MASK = 0x10;
const WDOG_WMCR_PDE_MASK = 0x1;
const NOT_ASSERTED = WDOG_WCR_SRS_MASK | WDOG_WCR_WDA_MASK;
const POWER_DOWN_MS = 16000;

/** Only WDOG1 is wired to reset the chip. Either block's power-down counter has the board cycle its power. */
export function wdog(chip: Chip, ccm: Ccm, name: "WDOG1" | "WDOG2", address: number, cause: ResetCause): Peripheral {
  const powerDown = chip.timer(() => chip.reset("watchdog"));
  powerDown.start(POWER_DOWN_MS);
  function reload(): void {
    const control = block.get("WCR");
    if (name === "WDOG1" && control & WDOG_WCR_WDE_MASK) chip.watchdog.start(((control >> 8) + 1) * 500);
  }
  const status = { power: WDOG_WRSR_POR_MASK, watchdog: WDOG_WRSR_TOUT_MASK, pin: 0, software: 0, lockup: 0 }[cause];
  const block = registerBlock<"WCR" | "WSR" | "WRSR" | "WICR" | "WMCR">(
    name,
    address,
    {
      WCR: {
        offset: 0x0,
        size: 2,
        reset: NOT_ASSERTED,
        write(value, previous) {
          if (~value & NOT_ASSERTED) chip.reset("software");
          // Once set, the enable bit stays, and a new timeout waits for the next service.
          if (previous & WDOG_WCR_WDE_MASK) block.set("WCR", value | WDOG_WCR_WDE_MASK);
          else reload();
        },
      },
      WSR: {
        offset: 0x2,
        size: 2,
        write(value, previous) {
          if (previous === 0x5555 && value === 0xaaaa) reload();
        },
      },
      WRSR: { offset: 0x4, size: 2, reset: status, writable: 0 },
      WICR: { offset: 0x6, size: 2, reset: 4 },
      WMCR: {
        offset: 0x8,
        size: 2,
        reset: WDOG_WMCR_PDE_MASK,
        write(value, previous) {
          block.set("WMCR", value & previous);
          if (!block.get("WMCR")) powerDown.stop();
        },
      },
    },
    gatedBy(ccm, name),
  );
  return block;
}

const RTWDOG_CS_UPDATE_MASK = 0x20;
const RTWDOG_CS_EN_MASK = 0x80;
const RTWDOG_CS_CMD32EN_MASK = 0x2000;
const UNLOCK_KEY = 0xd928c520;
const REFRESH_KEY = 0xb480a602;
const LPO_TICKS_PER_MS = 32;

/** It starts enabled, with its longest timeout: NXP's start-up code does not count on the ROM to stop it. */
export function rtwdog(chip: Chip, ccm: Ccm, name: "WDOG3" | "WDOG4", address: number): Peripheral {
  let unlocked = false;
  const expiry = chip.timer(() => chip.reset("watchdog"));
  function reload(): void {
    if (block.get("CS") & RTWDOG_CS_EN_MASK) expiry.start(block.get("TOVAL") / LPO_TICKS_PER_MS);
    else expiry.stop();
  }
  function requireUnlocked(): void {
    if (!unlocked) throw new ModelError(`${name} is written while it is locked`);
  }
  const block = registerBlock<"CS" | "CNT" | "TOVAL">(
    name,
    address,
    {
      CS: {
        offset: 0x0,
        reset: RTWDOG_CS_CMD32EN_MASK | 0x100 | RTWDOG_CS_EN_MASK | RTWDOG_CS_UPDATE_MASK,
        write() {
          requireUnlocked();
          unlocked = false;
          reload();
        },
      },
      CNT: {
        offset: 0x4,
        write(value) {
          if (value === REFRESH_KEY) reload();
          else if (value === UNLOCK_KEY) unlocked = (block.get("CS") & RTWDOG_CS_UPDATE_MASK) !== 0;
          else throw new ModelError(`${name} is given a wrong key`);
        },
      },
      TOVAL: { offset: 0x8, reset: 0xffff, writable: 0xffff, write: requireUnlocked },
    },
    gatedBy(ccm, name),
  );
  reload();
  return block;
}

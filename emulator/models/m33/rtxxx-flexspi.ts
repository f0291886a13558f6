// The path from the flash to the core on the RT500 and RT600: FlexSPI, with its remap and buffers, then CACHE64.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { m33Block } from "./gates.js";
import type { RtxxxClocks } from "./rtxxx-clocks.js";

const MCR0_SWRESET = 0x1;
const MCR0_MDIS = 0x2;
const STS0_SEQIDLE = 0x1;
const STS0_ARBIDLE = 0x2;
const HADDRSTART_REMAPEN = 0x1;
const HADDR_MASK = 0xfffff000;
const CCR_ENCACHE = 0x1;
const CCR_INVW0 = 0x1000000;
const CCR_INVW1 = 0x4000000;
const CCR_GO = 0x80000000;
const REG_TOP_MASK = 0x7fffc00;

export interface FlashPath {
  readonly peripherals: readonly Peripheral[];
  /** Why no command can reach the flash, if so. */
  obstacle(): string | undefined;
}

function cache64(chip: Chip): Peripheral {
  const cache = chip.window.addCache();
  cache.setEnabled(false);
  /** The tags hold junk after a reset. */
  let wasInvalidated = false;

  function control(value: number): void {
    if (value & CCR_GO && value & CCR_INVW0 && value & CCR_INVW1) {
      cache.invalidate();
      wasInvalidated = true;
    }
    if (value & CCR_ENCACHE && !wasInvalidated) throw new ModelError("CACHE64 is enabled before it was invalidated");
    cache.setEnabled((value & CCR_ENCACHE) !== 0);
  }

  return m33Block("CACHE64", 0x40033000, {
    REG0_TOP: { offset: 0x14, writable: REG_TOP_MASK },
    REG1_TOP: { offset: 0x18, writable: REG_TOP_MASK },
    POLSEL: { offset: 0x1c, writable: 0x3f },
    CCR: { offset: 0x800, writable: ~CCR_GO, write: control },
  });
}

export function flashPath(chip: Chip, clocks: RtxxxClocks, maxHz: number): FlashPath {
  const buffers = chip.window.addCache();

  function obstacle(): string | undefined {
    const hz = clocks.flashHz();
    if (flexspi.get("MCR0") & MCR0_MDIS) return "FlexSPI is disabled";
    if (hz === 0) return "FlexSPI has no clock";
    return hz > maxHz ? `FlexSPI's clock, ${hz} Hz, is too fast for the flash` : undefined;
  }
  const update = (): void => chip.window.setUnreadable(obstacle());

  function control(value: number): void {
    if (value & MCR0_SWRESET) buffers.invalidate();
    update();
  }

  function remap(): void {
    const first = flexspi.get("HADDRSTART");
    const start = ((first & HADDR_MASK) >>> 0) - chip.board.flash.base;
    const end = flexspi.get("HADDREND") - chip.board.flash.base;
    if (first & HADDRSTART_REMAPEN && end > start) chip.window.remap(start, end, flexspi.get("HADDROFFSET"));
    else chip.window.remap(0, 0, 0);
  }

  function checkClock(): void {
    if (clocks.flashHz() === 0) throw new ModelError("FLEXSPI is accessed while its clock is off");
  }

  const flexspi = m33Block(
    "FLEXSPI",
    0x40134000,
    {
      MCR0: { offset: 0x0, writable: ~MCR0_SWRESET, write: control },
      STS0: { offset: 0xe0, read: () => STS0_SEQIDLE | STS0_ARBIDLE },
      HADDRSTART: { offset: 0x420, writable: HADDR_MASK | HADDRSTART_REMAPEN, write: remap },
      HADDREND: { offset: 0x424, writable: HADDR_MASK, write: remap },
      HADDROFFSET: { offset: 0x428, writable: HADDR_MASK, write: remap },
    },
    checkClock,
  );
  clocks.onFlashGate(update);
  return { peripherals: [flexspi, cache64(chip)], obstacle };
}

// What Zephyr calls each board and its parts. The mcconfig manifests and overlays are generated from this.
import type { Board } from "../../../boards/board.js";
import { BOARDS } from "../../../boards/index.js";
import { BLOCKS as rt1010 } from "../../../hal/nxp/chips/rt1010.js";
import { BLOCKS as rt1060 } from "../../../hal/nxp/chips/rt1060.js";
import { BLOCKS as rt1064 } from "../../../hal/nxp/chips/rt1064.js";
import { BLOCKS as rt1170 } from "../../../hal/nxp/chips/rt1170.js";
import type { ImxrtChip } from "../../../hal/nxp/imxrt/chip.js";
import { RT10XX } from "../../../hal/nxp/imxrt/rt10xx.js";

export interface ZephyrTarget {
  /** For `west build -b`. */
  readonly name: string;
  /** Node labels. */
  readonly flash: string;
  readonly console: string;
  /** RAM on the chip, where Zephyr's default is SDRAM, which only Zephyr's own boot header starts. */
  readonly ram?: string;
  /** The uSDHC, where Zephyr gives it to an eMMC instead of the card slot. */
  readonly emmcHost?: string;
  /** The engine takes its memory from this. */
  readonly heapKib: number;
  readonly hasEthernet: boolean;
  /** A module of mcconfig/zephyr/drivers, and what it needs to know. */
  readonly family: "imxrt" | "rtxxx" | "lpc55";
  readonly facts?: object;
  /** Why the build is of no use on this board. */
  readonly warning?: string;
}

function imxrt({ peripherals, flexspi, sizes, remap }: Pick<ImxrtChip, "peripherals"> & Partial<ImxrtChip>) {
  const facts = { wdog: peripherals.wdog1, flexspi, sizes, remap };
  return { family: "imxrt", facts, console: "lpuart1", heapKib: 160, hasEthernet: true } as const;
}

const M33 = { console: "flexcomm0", hasEthernet: false } as const;
const RTXXX = { ...M33, family: "rtxxx", flash: "mx25um51345g", heapKib: 512 } as const;

const TARGETS: Readonly<Record<string, ZephyrTarget>> = {
  evkmimxrt1010: {
    ...imxrt(rt1010),
    name: "mimxrt1010_evk",
    flash: "at25sf128a",
    heapKib: 32,
    hasEthernet: false,
    warning: "its only source of updates is a U-disk, which Zephyr cannot read, and Zephyr has only 64 KiB of its RAM",
  },
  evkmimxrt1020: { ...imxrt({ peripherals: RT10XX }), name: "mimxrt1020_evk", flash: "is25wp064", heapKib: 1024 },
  evkbmimxrt1050: {
    ...imxrt({ peripherals: RT10XX }),
    name: "mimxrt1050_evk/mimxrt1052/hyperflash",
    flash: "s26ks512s0",
    ram: "ocram",
  },
  evkmimxrt1060: {
    ...imxrt(rt1060),
    name: "mimxrt1060_evk@A/mimxrt1062/qspi",
    flash: "is25wp064",
    ram: "ocram",
  },
  evkmimxrt1064: {
    ...imxrt(rt1064),
    name: "mimxrt1064_evk",
    flash: "w25q32jvwj0",
    ram: "ocram",
  },
  evkmimxrt1170: { ...imxrt(rt1170), name: "mimxrt1170_evk@A/mimxrt1176/cm7", flash: "is25wp128", ram: "dtcm" },
  evkmimxrt500: { ...RTXXX, name: "mimxrt595_evk/mimxrt595s/cm33", emmcHost: "usdhc0" },
  evkmimxrt600: { ...RTXXX, name: "mimxrt685_evk/mimxrt685s/cm33" },
  lpc55s69: {
    ...M33,
    family: "lpc55",
    name: "lpcxpresso55s69/lpc55s69/cpu0",
    flash: "flash0",
    heapKib: 128,
    warning: "each program carries the engine, which does not fit a slot of 128 KiB",
  },
};

/** The route takes no new board. */
export const ZEPHYR_BOARDS = BOARDS.filter(({ name }) => name in TARGETS);

export function zephyrTargetOf(board: Board): ZephyrTarget {
  return TARGETS[board.name];
}

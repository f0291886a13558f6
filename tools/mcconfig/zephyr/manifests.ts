// A board as mcconfig and Zephyr want it described.
import type { Board, BoardFacts } from "../../../boards/board.js";
import { imageCapacity } from "../../../common/flash-map.js";
import { INFO_OFFSET } from "../../../common/info-block.js";
import { hex } from "../../../hal/binary.js";
import { partitionsOf } from "../../../hal/moddable/partitions.js";
import { HEADER_SIZE } from "../../build/arm/parts.js";
import { importedFiles, moduleList, moduleName } from "../modules.js";
import { zephyrTargetOf } from "./targets.js";

/** mcconfig merges lists of overlays by position, so the first places are left to the application's. */
const FREE_OVERLAYS = ["", "", "", ""];

/** Zephyr's own boards refer to these node labels. It counts slots from 0. */
const NODE_LABELS: Readonly<Record<string, string>> = {
  sbl: "boot_partition",
  "slot-1": "slot0_partition",
  "slot-2": "slot1_partition",
};

export function factsOf({ name, core, flash, map, canRemap, defaultMode, drives, hasEthernet }: Board): BoardFacts {
  return { name, core, flash, map, canRemap, defaultMode, drives, hasEthernet };
}

export function boardManifest(board: Board): object {
  const { name, console, family, facts, heapKib, ram, warning } = zephyrTargetOf(board);
  const chipFile = `mcconfig/zephyr/drivers/${family}.ts`;
  const infoAddress = board.flash.base + board.chip.boot.vectorOffset + INFO_OFFSET;
  return {
    build: { ZEPHYR_BOARD: name },
    warning: warning && `on ${board.name}, use xsboot build --target arm: ${warning}`,
    ...moduleList(`boards/${board.name}`, importedFiles([chipFile])),
    config: {
      xsboot: {
        zephyr: { board: factsOf(board), console, chip: { module: moduleName(chipFile), facts }, infoAddress },
      },
    },
    zephyrOverlay: [...FREE_OVERLAYS, "./zephyr.overlay"],
    zephyrConfig: {
      CONFIG_HEAP_MEM_POOL_SIZE: heapKib * 1024,
      ...(ram && { CONFIG_DEVICE_CONFIGURATION_DATA: "n", CONFIG_NXP_IMX_EXTERNAL_SDRAM: "n" }),
    },
  };
}

export function bootloaderKconfig({ map }: Board): object {
  return { CONFIG_FLASH_LOAD_OFFSET: hex(map.sbl.offset), CONFIG_FLASH_LOAD_SIZE: hex(map.sbl.size) };
}

/** zephyr.bin is then a payload, as sfw.bin is: signing puts the header in front of it. */
export function firmwareKconfig(board: Board): object {
  const { map, flash } = board;
  return {
    CONFIG_FLASH_LOAD_OFFSET: hex(map.slot1 + HEADER_SIZE),
    CONFIG_FLASH_LOAD_SIZE: hex(imageCapacity(map, flash, board.defaultMode) - HEADER_SIZE),
    CONFIG_ROM_START_OFFSET: hex(0),
    ...(zephyrTargetOf(board).family !== "lpc55" && { CONFIG_NXP_IMXRT_BOOT_HEADER: "n" }),
    ...(board.drives.includes("sd") && { CONFIG_DISK_ACCESS: "y", CONFIG_DISK_DRIVER_SDMMC: "y" }),
  };
}

export function overlay(board: Board): string {
  const { flash, ram, emmcHost } = zephyrTargetOf(board);
  const partitions = partitionsOf(board.map, board.flash.sectorSize).map(
    ({ label, offset, size }) => `
		${label in NODE_LABELS ? `${NODE_LABELS[label]}: ` : ""}partition@${offset.toString(16)} {
			label = "${label}";
			reg = <${hex(offset)} ${hex(size)}>;
		};
`,
  );
  const onChipRam = `
/ {
	chosen {
		zephyr,sram = &${ram};
	};
};
`;
  const cardSlot = `
&${emmcHost} {
	/delete-node/ mmc;

	sdmmc {
		compatible = "zephyr,sdmmc-disk";
		disk-name = "SD";
		status = "okay";
	};
};
`;
  return `${ram ? onChipRam : ""}${emmcHost ? cardSlot : ""}
&${flash} {
	/delete-node/ partitions;
};

/* ECMA-419's flash finds fixed partitions only. */
&${flash} {
	partitions {
		compatible = "fixed-partitions";
		#address-cells = <1>;
		#size-cells = <1>;
${partitions.join("")}	};
};
`;
}

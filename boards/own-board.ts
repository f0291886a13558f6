// "xsboot/board": the types for the file of a user's own board.
import type { Mode } from "../common/flash-map.js";
import type { DriveKind } from "../hal/drive.js";
import type { Region } from "../hal/flash.js";

export type { Attach } from "../hal/nxp/board-support.js";

/** The file's default export. What it leaves out is as on the EVK. */
export interface BoardDefinition {
  /** The EVK with the same chip, such as "evkmimxrt1060". */
  readonly extends: string;
  readonly flashSize?: number;
  /** Offsets from the start of the flash. */
  readonly map?: {
    readonly sbl?: Partial<Region>;
    readonly slot1?: number;
    readonly slot2?: number;
    readonly slotSize?: number;
    readonly swap?: Partial<Region>;
    readonly records?: readonly number[];
    readonly customer?: Partial<Region>;
  };
  readonly mode?: Mode;
  readonly drives?: readonly DriveKind[];
}

import type { Mode } from "../common/flash-map.js";
import type { DriveKind } from "../hal/drive.js";
import type { FlashGeometry, FlashMap } from "../hal/flash.js";

/** The facts about a board that every build target shares. */
export interface Board {
  /** A user's own board has the name of the EVK that it extends. */
  readonly name: string;
  readonly core: "cortex-m7" | "cortex-m33";
  readonly flash: FlashGeometry;
  readonly map: FlashMap;
  readonly canRemap: boolean;
  readonly defaultMode: Mode;
  readonly drives: readonly DriveKind[];
  readonly hasEthernet?: boolean;
  /** Whether a build has the driver for BEE, OTFAD or PRINCE. */
  readonly encryptedXip?: boolean;
  /** The file of a user's own board, if it exports `attach`. */
  readonly driverFile?: string;
  /** A choice of the product: SBL and SFW ask the boot ROM whether an image is trusted, and hold no keys. */
  readonly romVerify?: boolean;
}

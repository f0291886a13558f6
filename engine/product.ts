import type { Wiring } from "../boards/wiring.js";
import type { DriveKind } from "../hal/drive.js";
import type { FlashMap } from "../hal/flash.js";
import type { RamRegion } from "../hal/nxp/chip.js";
import type { CounterFuses, EncryptionFuses } from "../hal/nxp/security.js";
import type { IspOptions } from "../sbl/isp/options.js";

/** What a build tells an entry point. */
export interface Product extends Wiring {
  readonly map: FlashMap;
  /** The addresses at which to look for an info block, in order. */
  readonly infoAddresses: readonly number[];
  /** For the checkup. */
  readonly name?: string;
  readonly ram?: readonly RamRegion[];
  readonly isp?: IspOptions;
  readonly counter?: CounterFuses;
  readonly encryption?: EncryptionFuses;
  readonly transferLength?: number;
  readonly clouds: readonly string[];
  readonly drives: readonly DriveKind[];
}

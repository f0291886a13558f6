import type { Hal } from "../hal/hal.js";
import type { CloudAccess } from "./cloud-access.js";
import type { FlashMap, Mode } from "./flash-map.js";
import type { TrustedKey } from "./signature.js";

/** What an entry point puts together for SBL or SFW. Released `sim` payloads are handed it, so it only ever grows. */
export interface Device {
  readonly hal: Hal;
  readonly map: FlashMap;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** The engine in SBL. An image whose payload needs another is refused. When absent, nothing is checked. */
  readonly engine?: string;
  readonly cloud?: CloudAccess;
}

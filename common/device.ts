import type { ByteSource } from "../hal/byte-source.js";
import type { FlashMap } from "../hal/flash.js";
import type { Hal } from "../hal/hal.js";
import type { CloudAccess, Encoded } from "./cloud-access.js";
import type { Mode, Slot } from "./flash-map.js";
import type { Image } from "./image.js";
import type { TrustedKey } from "./signature.js";
import type { Target } from "./target.js";

/** Judges images in place of keys. It throws no Refusal of its own, since a `sim` payload would not know the class. */
export interface Authority {
  /** The image as far as it may be believed, once it is admitted. */
  read(source: ByteSource, image: Image): Image;
  /** Why an image with the digest that it claims is not trusted. Undefined if it is. */
  objectTo(source: ByteSource & { readonly slot?: Slot }, image: Image): string | undefined;
}

/** What an entry point puts together for SBL or SFW. Released `sim` payloads are handed it, so it only ever grows. */
export interface Device {
  readonly hal: Hal;
  readonly map: FlashMap;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** The engine in SBL. An image whose payload needs another is refused. When absent, nothing is checked. */
  readonly engine?: string;
  /** Its board and product, as far as SBL was built with them. */
  readonly target?: Target;
  readonly cloud?: CloudAccess<Encoded>;
  /** When present, `keys` are not used. */
  readonly authority?: Authority;
}

import type { ByteOps } from "./bytes.js";
import type { Calendar } from "./calendar.js";
import type { Clock } from "./clock.js";
import type { Console } from "./console.js";
import type { MonotonicCounter } from "./counter.js";
import type { Crypto } from "./crypto.js";
import type { Drive } from "./drive.js";
import type { Flash } from "./flash.js";
import type { Fuses } from "./fuses.js";
import type { Gpio } from "./gpio.js";
import type { HashEngine } from "./hash-engine.js";
import type { I2cBus } from "./i2c.js";
import type { Inflater } from "./inflater.js";
import type { HidLink, SerialLink } from "./isp-links.js";
import type { Network } from "./network.js";
import type { ProtectedPages } from "./protected-pages.js";
import type { Remap } from "./remap.js";
import type { Resets } from "./resets.js";
import type { Rom } from "./rom.js";
import type { System } from "./system.js";
import type { Watchdog } from "./watchdog.js";
import type { EncryptedXip } from "./xip.js";

/** Everything that SBL and SFW can touch. Released `sim` payloads are handed this object, so it only ever grows. */
export interface Hal {
  readonly flash: Flash;
  readonly watchdog: Watchdog;
  readonly console: Console;
  readonly clock: Clock;
  readonly system: System;
  readonly crypto: Crypto;
  readonly bytes: ByteOps;
  readonly drives: readonly Drive[];
  /** Without it, failed boots are not counted. */
  readonly resets?: Resets;
  /** How much of an update to read at a time, where there is RAM for more than 4 KiB. */
  readonly transferLength?: number;
  /** Without it, images are hashed by `crypto`. */
  readonly hashEngine?: HashEngine;
  /** Absent on parts that cannot remap. */
  readonly remap?: Remap;
  /** Where there is none, the security counter is kept in flash alone. */
  readonly counter?: MonotonicCounter;
  /** A chip has one or the other. A build has the driver only where it needs it. */
  readonly fuses?: Fuses;
  readonly protectedPages?: ProtectedPages;
  /** Present where BEE or OTFAD is in use. */
  readonly xip?: EncryptedXip;
  /** Only in a build that takes packages. */
  readonly inflater?: Inflater;
  /** Only in a build that has a cloud source. */
  readonly network?: Network;
  /** Only in firmware whose application uses `device`. The buses are in the order of `gpio.pinout.i2c`. */
  readonly gpio?: Gpio;
  readonly i2c?: readonly I2cBus[];
  /** Shared by the application's `Date` and whatever sets the time. */
  readonly calendar?: Calendar;
  /** What ISP listens on. */
  readonly serialLink?: SerialLink;
  readonly hidLink?: HidLink;
  /** The button that asks for ISP. */
  readonly isButtonDown?: () => boolean;
  /** Only in firmware that leaves the verification of images to the boot ROM. */
  readonly rom?: Rom;
}

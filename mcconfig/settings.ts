// What the manifests say, under `config.xsboot`.

import config from "mc/config";
import Modules from "modules";
import type { BoardFacts } from "../boards/board.js";
import type { CloudAccess } from "../common/cloud-access.js";
import { type BuildInfo, readInfo } from "../common/info-block.js";
import { viewOf } from "../hal/binary.js";
import type { DriveKind } from "../hal/drive.js";
import type { IspOptions } from "../sbl/isp/options.js";
import type { Application } from "../sfw/index.js";
import { applicationOf } from "../sfw/plain-application.js";

/** From a board's manifest. */
export interface ZephyrSettings {
  readonly board: BoardFacts;
  /** The node label of the console's UART. */
  readonly console: string;
  /** The module that drives the watchdog and the remap, and what it needs to know. */
  readonly chip: { readonly module: string; readonly facts?: unknown };
  /** Where an SBL of `--target arm` has its info block. */
  readonly infoAddress: number;
}

export interface Settings {
  /** From the user: the module whose default export is an `Application`. */
  readonly application?: string;
  /** From the user, for the desktop: a disk image, by its path under the root of ECMA-419's files. */
  readonly disk?: string;
  /** From the user: the module whose default export is this device's `CloudAccess`, in place of `cloud`. */
  readonly cloudModule?: string;
  /** From `xsboot manifest`, as are the next. */
  readonly boardName?: string;
  /** The mode and the keys, as an info block in hexadecimal. */
  readonly info?: string;
  readonly drives?: readonly DriveKind[];
  readonly isp?: IspOptions;
  readonly cloud?: CloudAccess;
  /** From network.json: the module whose default export opens the `Link`. */
  readonly link?: string;
  /** From the platform's manifest: the module whose default export starts the updater. */
  readonly updater: string;
  readonly boards?: readonly BoardFacts[];
  readonly zephyr?: ZephyrSettings;
}

export const settings: Settings = config.xsboot;

export function defaultExportOf<Value>(module: string): Value {
  if (!Modules.has(module)) throw new Error(`no manifest lists the module ${module}`);
  return Modules.importNow(module) as Value;
}

export function bytesOfHex(text: string): Uint8Array {
  return (Uint8Array as unknown as { fromHex(text: string): Uint8Array }).fromHex(text);
}

export function configuredInfo(): BuildInfo | undefined {
  if (!settings.info) return undefined;
  const bytes = bytesOfHex(settings.info);
  const memory = {
    read32: (at: number) => viewOf(bytes).getUint32(at, true),
    readBlock: (at: number, into: Uint8Array) => into.set(bytes.subarray(at, at + into.length)),
  };
  return readInfo(memory, 0);
}

export function configuredApplication(): Application {
  return settings.application ? defaultExportOf(settings.application) : applicationOf();
}

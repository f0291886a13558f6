// Compiles SBL or SFW for a board to bytecode.
import type { BuildOptions } from "esbuild";
import type { Board } from "../../../boards/board.js";
import type { Mode } from "../../../common/flash-map.js";
import type { Edition } from "../../../engine/build/built-ins.js";
import type { Script } from "../../../engine/build/bytecode.js";
import type { BytecodeCompiler } from "../../../engine/build/compile.js";
import { Refusal } from "../../../hal/refusal.js";
import type { IspOptions } from "../../../sbl/isp/options.js";
import { type ApplicationSource, bundleApplication } from "../application.js";
import { bundleEntry, type Entry, sourceFeatures } from "../entries.js";

function entryOf(
  board: Board,
  file: string,
  infoAddresses: readonly number[],
  features: Entry["features"],
  isp?: IspOptions,
): Entry {
  const { wiring, map, pinout, drives } = board;
  return {
    file,
    chip: board.chip.name,
    boardFile: board.driverFile,
    product: { ...wiring, map, pinout, drives, infoAddresses, isp },
    features: { ...features, ENCRYPTED_XIP: board.encryptedXip, ROM_VERIFY: board.romVerify },
  };
}

export async function compileBootloader(
  compiler: BytecodeCompiler,
  { board, mode, isp }: { readonly board: Board; readonly mode: Mode; readonly isp?: IspOptions },
  infoAddress: number,
): Promise<Uint8Array> {
  const features = {
    ...{ SWAP_MODE: mode === "swap", REMAP_MODE: mode === "remap", ISP: isp !== undefined, NO_ISP: !isp },
    ...{ ISP_UART: isp?.links.includes("uart"), ISP_USB: isp?.links.includes("usb") },
    ISP_FUSES: isp?.read || isp?.programFuses,
  };
  const entry = entryOf(board, "engine/sbl-entry.ts", [infoAddress], features, isp);
  const script = await compileChecked(compiler, "sbl", (options) => bundleEntry(entry, options));
  return compiler.link(script, { classesOnly: true });
}

export async function compileFirmware(
  compiler: BytecodeCompiler,
  board: Board,
  infoAddresses: readonly number[],
  application: ApplicationSource,
  edition: Edition,
): Promise<Uint8Array> {
  const entry = entryOf(board, "engine/sfw-entry.ts", infoAddresses, sourceFeatures(board));
  const load = await compileChecked(
    compiler,
    edition,
    async (options) => `(${await bundleApplication(application, options)})`,
  );
  const firmware = await compileChecked(
    compiler,
    edition,
    async (options) => `${await bundleEntry(entry, options)}(null)`,
  );
  return compiler.link(compiler.withArgument(firmware, load));
}

/** `expressionOf` bundles what is to be compiled. */
async function compileChecked(
  compiler: BytecodeCompiler,
  edition: Edition,
  expressionOf: (options: BuildOptions) => Promise<string>,
): Promise<Script> {
  const textOf = async (minify: boolean): Promise<string> => `"use strict";${await expressionOf({ minify })}`;
  const script = await compiler.compile(await textOf(true));
  const absent = compiler.findAbsentUse(script, edition);
  if (!absent) return script;
  // Unminified, a bundle names each file in a comment above its code.
  const text = await textOf(false);
  const line = compiler.findAbsentUse(await compiler.compile(text, true), edition)?.line ?? 0;
  const comment = text.split("\n", line).findLast((above) => above.startsWith("  // "));
  const place = comment ? `${comment.slice(5)}: ` : "";
  throw new Refusal(`cannot build: ${place}the board's engine has no ${absent.what}; docs/engine.md lists what it has`);
}

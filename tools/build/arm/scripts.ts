// Compiles SBL or SFW for a board to bytecode.
import type { Board } from "../../../boards/board.js";
import { withoutEthernetPins } from "../../../boards/wiring.js";
import type { Mode } from "../../../common/flash-map.js";
import { type Language, SBL_LANGUAGE } from "../../../engine/build/built-ins.js";
import type { BytecodeCompiler } from "../../../engine/build/compile.js";
import { CHIPS, type ChipName } from "../../../hal/nxp/chips/index.js";
import type { IspOptions } from "../../../sbl/isp/options.js";
import { checkLanguage } from "../analysis/check.js";
import { inlineConstants } from "../analysis/constants.js";
import { splitSourceMap } from "../analysis/lines.js";
import { parseScript, survey } from "../analysis/survey.js";
import type { BundledApplication } from "../application.js";
import { bundleEntry, type Entry, sourceFeatures } from "../entries.js";
import { hasSmallRam, transferLength } from "./memory.js";

function entryOf(
  board: Board,
  file: string,
  infoAddresses: readonly number[],
  features: Entry["features"],
  isp?: IspOptions,
): Entry {
  const { wiring, map, drives, hardwareCounter } = board;
  const { counter, encryption } = board.chip.security ?? {};
  const counters = { HARDWARE_COUNTER: hardwareCounter, FUSE_COUNTER: Boolean(counter), PAGE_COUNTER: !counter };
  return {
    file,
    chip: board.chip.name,
    boardFile: board.driverFile,
    product: { ...wiring, map, drives, infoAddresses, isp, counter, encryption },
    features: {
      ...features,
      ...counters,
      REVOCATION: board.hasSpareKeys,
      ENCRYPTED_XIP: board.encryptedXip,
      ROM_VERIFY: board.romVerify,
      // The build has checked it.
      MAP_CHECK: false,
      NOR_FLASH: !board.flash.ecc,
      HASH_ENGINE:
        features.HASH_ENGINE ??
        (board.hashEngine !== false && "hashEngine" in (CHIPS[board.chip.name as ChipName] ?? {})),
    },
  };
}

export function loadsKeyContexts({ encryptedXip, chip }: Board): boolean {
  return Boolean(encryptedXip && chip.security?.encryption.isLoadedBySbl);
}

export async function compileBootloader(
  compiler: BytecodeCompiler,
  { board, mode, isp }: { readonly board: Board; readonly mode: Mode; readonly isp?: IspOptions },
  infoAddress: number,
): Promise<Uint8Array> {
  const features = {
    ...{ SWAP_MODE: mode === "swap", REMAP_MODE: mode === "remap", ISP: isp !== undefined, NO_ISP: !isp },
    ...{ ISP_UART: isp?.links.includes("uart"), ISP_USB: isp?.links.includes("usb") },
    FUSES: isp?.read || isp?.programFuses || loadsKeyContexts(board),
    KEY_LOADER: loadsKeyContexts(board),
    ISP_BUTTON: isp?.onRequest && board.wiring.button !== undefined,
  };
  const entry = entryOf(board, "engine/sbl-entry.ts", [infoAddress], features, isp);
  const script = await compiler.compile(`"use strict";${await bundleChecked(entry, SBL_LANGUAGE)}`);
  return compiler.link(compiler.withoutPrototypes(compiler.compact(script, { isTrusted: true })));
}

export async function compileCheckup(
  compiler: BytecodeCompiler,
  board: Board,
  infoAddress: number,
): Promise<Uint8Array> {
  const entry = entryOf(board, "engine/checkup/entry.ts", [infoAddress], {
    ...sourceFeatures(board),
    HASH_ENGINE: false,
  });
  const product = { ...entry.product, name: board.name, ram: board.chip.ram };
  const code = await bundleChecked({ ...entry, product }, SBL_LANGUAGE);
  return compiler.link(await compiler.compile(`"use strict";${code}`));
}

export async function compileFirmware(
  compiler: BytecodeCompiler,
  board: Board,
  infoAddresses: readonly number[],
  { load, runtime, language, needsPins }: BundledApplication,
  isOnline: boolean,
  mode?: Mode,
): Promise<Uint8Array> {
  const entry = entryOf(board, "engine/sfw-entry.ts", infoAddresses, {
    ...sourceFeatures(board),
    // The smallest slot has no room for the driver, and the smallest RAM none for its buffer.
    ...((board.flash.ecc || hasSmallRam(board.chip)) && { HASH_ENGINE: false }),
    PREPARED_SWAP: mode === "swap" && !board.flash.ecc,
    DEVICE_IO: needsPins,
    ETHERNET: isOnline,
  });
  const product = {
    ...entry.product,
    clouds: board.clouds ?? [],
    transferLength: transferLength(board.chip, isOnline || language.edition === "sbl"),
    ...(isOnline && { io: withoutEthernetPins(board.wiring) }),
  };
  const firmware = await compiler.compile(
    `"use strict";${await bundleChecked({ ...entry, product, runtime }, language)}(null)`,
  );
  const application = await compiler.compile(`"use strict";(${load})`);
  const own = language.edition === "full" ? application : compiler.compact(application);
  const compacted = compiler.compact(firmware, { isTrusted: true });
  // The runtime's Date is a plain function, and a board's own code may construct one too.
  const hasClassesOnly = !language.features.includes("date") && !board.driverFile;
  return compiler.link(compiler.withArgument(hasClassesOnly ? compiler.withoutPrototypes(compacted) : compacted, own));
}

/** The code of a user's board is in it, and may use what the engine lacks. */
async function bundleChecked(entry: Entry, language: Language): Promise<string> {
  const { code, locate } = splitSourceMap(await bundleEntry(entry, { sourcemap: "inline", sourcesContent: false }));
  const program = parseScript(code, "script");
  const found = survey(program);
  // sfw/runtime uses these only where the one or the other is there.
  for (const name of ["xsbootRunJobs", ...(entry.runtime?.includes("Promise") ? ["Promise"] : [])])
    found.optional.add(name);
  checkLanguage(found, language, locate, false);
  return inlineConstants(code, program);
}

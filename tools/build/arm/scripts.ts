// Bundles SBL or SFW for a board and compiles it to bytecode.
import type { BuildOptions } from "esbuild";
import type { Board } from "../../../boards/board.js";
import type { Edition } from "../../../engine/build/built-ins.js";
import type { BytecodeCompiler } from "../../../engine/build/compile.js";
import { packagePath } from "../../../hal/node/files.js";
import { Refusal } from "../../../hal/refusal.js";
import type { IspOptions } from "../../../sbl/isp/options.js";
import { bundle, specifier } from "../bundle.js";
import { sourcesCode } from "../sources.js";

const own = (path: string): string => specifier(packagePath(path));

/** `drivers` name files of the board's folder, and after a colon their export if it is not `attach`. */
function entry(
  board: Board,
  infoAddresses: readonly number[],
  drivers: string[],
  imports: string,
  run: string,
): string {
  const inBoard = (name: string): string => own(`boards/${board.name}/${name}.ts`);
  const facts = JSON.stringify({ flash: board.flash, map: board.map, infoAddresses });
  const names = [...(board.encryptedXip ? ["xip"] : []), ...drivers, ...(board.romVerify ? ["rom"] : [])];
  const files = names.map((name) => name.split(":")).map(([file, name = "attach"]) => [name, inBoard(file)]);
  if (board.driverFile) files.push(["attach", specifier(board.driverFile)]);
  const start = board.romVerify ? `(device) => (${run})(withRomAuthority(device))` : run;
  return `import { openBoard } from ${inBoard("support")};
    ${files.map(([name, file], index) => `import { ${name} as attach${index} } from ${file};`).join("\n")}
    import { mainOf } from ${own("engine/main.ts")};
    ${imports}
    ${board.romVerify ? `import { withRomAuthority } from ${own("common/rom/authority.ts")};` : ""}
    XSBOOT_MAIN = mainOf({ openBoard, attachments: [${files.map((_file, index) => `attach${index}`)}], ...${facts} }, ${start});`;
}

export function bootloaderEntry(board: Board, infoAddress: number, isp?: IspOptions): string {
  if (!isp) return entry(board, [infoAddress], [], `import { boot } from ${own("sbl/boot.ts")};`, "boot");
  const drivers = [...isp.links, ...(isp.read || isp.programFuses ? ["fuses"] : [])].map((name) => `isp:${name}`);
  const imports = `import { bootWithIsp } from ${own("sbl/isp/index.ts")};`;
  return entry(board, [infoAddress], drivers, imports, `(device) => bootWithIsp(device, ${JSON.stringify(isp)})`);
}

/** `require` puts off the application's top level until the board runs it. Only xsboot's own is run by the build. */
export function firmwareEntry(board: Board, infoAddresses: readonly number[], application: string): string {
  const run = `(device) => {
    const firmware = startFirmware(device, require(${specifier(application)}).default, sources());
    for (;;) {
      const ms = firmware.step();
      if (ms > 0) device.hal.clock.sleep(ms);
    }
  }`;
  const drives = [...board.drives];
  const imports = `import { startFirmware } from ${own("sfw/firmware.ts")}; ${sourcesCode({ drives })}`;
  return entry(board, infoAddresses, drives, imports, run);
}

/** `source` is a module that assigns a `Main` (engine/natives.ts) to XSBOOT_MAIN. */
export async function compileEntry(
  compiler: BytecodeCompiler,
  source: string,
  edition: Edition,
  { classesOnly = false, dropLabels = [] as string[] } = {},
): Promise<Uint8Array> {
  const script = await compiler.compile(await scriptOf(source, { minify: true, dropLabels }));
  const absent = compiler.findAbsentUse(script, edition);
  if (!absent) return compiler.link(script, { classesOnly });
  const place = await locateAbsentUse(compiler, source, edition);
  throw new Refusal(`cannot build: ${place}the board's engine has no ${absent.what}; docs/engine.md lists what it has`);
}

async function scriptOf(source: string, options: BuildOptions): Promise<string> {
  return `"use strict";(()=>{let XSBOOT_MAIN;${await bundle(source, options)};return XSBOOT_MAIN})()`;
}

/** Unminified, a bundle names each file in a comment above its code. */
async function locateAbsentUse(compiler: BytecodeCompiler, source: string, edition: Edition): Promise<string> {
  const text = await scriptOf(source, { minify: false });
  const line = compiler.findAbsentUse(await compiler.compile(text, true), edition)?.line ?? 0;
  const comment = text.split("\n", line).findLast((above) => above.startsWith("  // "));
  return comment ? `${comment.slice(5)}: ` : "";
}

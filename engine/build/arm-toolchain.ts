// The GNU tools for Arm, and the engine compiled with them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import type { Feature } from "./built-ins.js";
import { type Compiler, compileObject, findCompiler } from "./compiler.js";
import { runProgram } from "./process.js";
import { engineSources, headersIn, includeFlags } from "./sources.js";

export const PORT_FOLDER = packagePath("engine/port");
export const KERNELS_FOLDER = packagePath("engine/kernels");

const PREFIX = "arm-none-eabi-";
const HOW_TO_INSTALL =
  'install it with "sudo apt install gcc-arm-none-eabi libnewlib-arm-none-eabi" (Debian, Ubuntu), ' +
  '"brew install --cask gcc-arm-embedded" (macOS) or from developer.arm.com/downloads/-/arm-gnu-toolchain-downloads';
const COMMON_FLAGS = ["-mthumb", "-mfloat-abi=soft", "-ffunction-sections", "-fdata-sections", "-fno-strict-aliasing"];
/** features.c takes the place of these tables. Renamed, they and what they point to are dropped by the linker. */
const REPLACED_TABLES = ["gxDefaults", "gxBehaviors"].map((name) => `-D${name}=${name}Unused`);
/** The table of typed arrays names these, even if no array of BigInts can be made. Others of their type stand in. */
const WITHOUT_BIGINT = [
  "-DgxTypeBigInt=gxTypeBigIntUnused",
  ...["Getter", "Setter", "Compare"].flatMap((role) =>
    ["BigInt64", "BigUint64"].map((type) => `-Dfx${type}${role}=fxFloat64${role}`),
  ),
  "-DfxBigIntCoerce=fxNumberCoerce",
];
/** Number's toString takes logarithms only to size a buffer, for which counting bits is enough. */
const ROUGH_LOGARITHMS = ["-Dc_log=logb", "-Dc_log1p(x)=(logb(x)+1)"];
/** The engine reads an element of 64 bits with this too, into `value`, and would get half of it. */
const WHOLE_ELEMENTS =
  "-Dc_read32(at)=({ __typeof__(value) whole; __builtin_memcpy(&whole, at, sizeof whole); whole; })";

/**
 * In a function that calls `setjmp`, GCC keeps every variable in memory, which doubles the interpreter's work. After a
 * `longjmp` it reloads all but a few that never change, so it is enough that no other value shares a place with those.
 * C does not promise that, so it is done only with the compiler that has run the tests.
 */
const INTERPRETER_IN_REGISTERS = [
  '-Dc_setjmp(buffer)=({ extern int saveRegisters(void *) __asm__("setjmp"); saveRegisters(buffer); })',
  ...["-fno-caller-saves", "-fno-ira-share-spill-slots", "-fno-ira-share-save-slots", "-fira-region=one"],
];

const TESTED_COMPILER = /^.* 12\.2\.\d/;

function flagsOf(file: string, features: readonly Feature[], { version }: Compiler): readonly string[] {
  const byFile: Record<string, readonly string[]> = {
    "xsDataView.c": features.includes("bigint") ? [WHOLE_ELEMENTS] : [],
    "xsDefaults.c": [...REPLACED_TABLES, ...(features.includes("bigint") ? [] : WITHOUT_BIGINT)],
    "xsNumber.c": ROUGH_LOGARITHMS,
    "xsProperty.c": ["-DfxNewGrowableChunk=newClearedChunk"],
    "xsre.c": ["-Dvsnprintf=formatTextList"],
    "xsRun.c": TESTED_COMPILER.test(version) ? INTERPRETER_IN_REGISTERS : [],
    "xsString.c": features.includes("normalize") ? ["-DmxStringNormalize=1"] : [],
  };
  return byFile[file] ?? [];
}

export class ArmToolchain {
  /** The folder of the engine's sources. */
  readonly engine: string;
  readonly #compiler: Compiler;
  readonly #portHeaders = [PORT_FOLDER, KERNELS_FOLDER].flatMap(headersIn);
  readonly #engineHeaders = ["platform.h", "compact.h"].map((name) => readFileSync(join(PORT_FOLDER, name)));

  private constructor(compiler: Compiler, engine: string) {
    this.#compiler = compiler;
    this.engine = engine;
  }

  static async find(): Promise<ArmToolchain> {
    const compiler = await findCompiler(`${PREFIX}gcc`, HOW_TO_INSTALL);
    // It repeats the name of a file that it cannot find.
    if ((await runProgram(compiler.command, ["-print-file-name=libm.a"])).trim() === "libm.a") {
      throw new Refusal(`${compiler.command} has no C library (newlib): ${HOW_TO_INSTALL}`);
    }
    return new ArmToolchain(compiler, await engineSources());
  }

  /** Compiles one of our own files. */
  compile(source: string, flags: readonly string[], headers = this.#portHeaders): Promise<string> {
    const port = ['-DXSPLATFORM="platform.h"', `-I${PORT_FOLDER}`, ...includeFlags(this.engine)];
    return compileObject(this.#compiler, source, ["-std=gnu11", ...COMMON_FLAGS, ...port, ...flags], headers);
  }

  /** Compiles one of the engine's files, unchanged. */
  compileEngine(name: string, flags: readonly string[], features: readonly Feature[] = []): Promise<string> {
    const own = flagsOf(name, features, this.#compiler);
    return this.compile(join(this.engine, "sources", name), ["-w", ...flags, ...own], this.#engineHeaders);
  }

  /** Links `name`.elf in `folder`, and copies what it loads to `name`.bin. */
  async link(folder: string, name: string, args: readonly string[]): Promise<void> {
    const options = [...COMMON_FLAGS, "-nostartfiles", "-Wl,--gc-sections", ...args, "-lm", "-o", `${name}.elf`];
    await runProgram(this.#compiler.command, options, folder);
    await runProgram(`${PREFIX}objcopy`, ["-O", "binary", `${name}.elf`, `${name}.bin`], folder);
  }

  /** A line for each symbol, which `parseSymbols` reads. */
  listSymbols(elf: string): Promise<string> {
    return runProgram(`${PREFIX}nm`, ["--defined-only", elf]);
  }
}

export function parseSymbols(listing: string): Map<string, number> {
  return new Map(
    Array.from(listing.matchAll(/^([0-9a-f]{8}) . (\S+)/gm), (match) => [match[2], Number.parseInt(match[1], 16)]),
  );
}

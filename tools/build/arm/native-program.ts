// Links the engine, its port and a preloaded heap into one program.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type BuildInfo, encodeInfo } from "../../../common/info-block.js";
import { type Addon, addonTable, compileAddons } from "../../../engine/build/addons.js";
import { type ArmToolchain, KERNELS_FOLDER, PORT_FOLDER, parseSymbols } from "../../../engine/build/arm-toolchain.js";
import { absentFiles, type Language, PLAIN_LANGUAGE } from "../../../engine/build/built-ins.js";
import { rememberedOnce, sourcesOf } from "../../../engine/build/cache.js";
import { compileNetwork } from "../../../engine/build/network.js";
import { engineFileNames } from "../../../engine/build/sources.js";
import type { Chip } from "../../../hal/nxp/chip.js";
import { linkerScript } from "./linker-script.js";
import { applicationHeap, type HeapSizes, heapSizeWords } from "./memory.js";

/** Both cores run this architecture, so all boards share the engine's objects. */
const ENGINE_FLAGS = ["-march=armv7e-m", "-mtune=cortex-m7", "-include", "compact.h"];
/** Most of the time goes here. The rest is compiled for size. */
const HOT_FILES = ["xsMemory.c", "xsType.c"];
const WARNINGS = ["-Wall", "-Werror=implicit-function-declaration"];
/** After the stack and reset vectors. The zeros are reserved, and some boot headers use them. */
const FAULT_VECTORS = "FFFFFF000FF0FF";

export interface NativeOptions {
  readonly chip: Chip;
  /** Of the vector table. */
  readonly address: number;
  readonly romAssembly: string;
  readonly info: BuildInfo;
  readonly heap: HeapSizes;
  readonly cStackSize: number;
  readonly language: Language;
  /** It gets the stand-ins of engine/port/small.c. */
  readonly isSmall?: boolean;
  readonly addons: readonly Addon[];
  /** With this size of its pool, the program has the network. */
  readonly networkPool?: number;
}

export interface NativeProgram {
  /** From the vector table on. */
  readonly bytes: Uint8Array;
  readonly elf: Uint8Array;
  readonly symbols: ReadonlyMap<string, number>;
  /** Variables, code that runs from RAM, and the whole C stack. */
  readonly staticRam: number;
  /** Of a word that counts all other RAM that the running program has ever claimed. */
  readonly heapCounterAddress: number;
}

export function compileNativeObjects(
  toolchain: ArmToolchain,
  core: Chip["core"],
  startupFlags: readonly string[] = [],
  language = PLAIN_LANGUAGE,
): Promise<string[]> {
  const ownFlags: Record<string, readonly string[]> = {
    "startup.c": startupFlags,
    "exits.c": startupFlags,
    "features.c": language.features.map((feature) => `-DWITH_${feature.toUpperCase()}`),
  };
  const compileFolder = (folder: string, level: string): Promise<string>[] =>
    readdirSync(folder)
      .filter((name) => /\.[cS]$/.test(name))
      .sort()
      .map((name) =>
        toolchain.compile(join(folder, name), [`-mcpu=${core}`, level, "-g", ...WARNINGS, ...(ownFlags[name] ?? [])]),
      );
  return Promise.all([
    ...compileFolder(PORT_FOLDER, "-Os"),
    ...compileFolder(KERNELS_FOLDER, "-O2"),
    ...engineFileNames(toolchain.engine)
      .filter((name) => !absentFiles(language).includes(name))
      .map((name) =>
        toolchain.compileEngine(name, [...ENGINE_FLAGS, HOT_FILES.includes(name) ? "-O2" : "-Os"], language.features),
      ),
  ]);
}

export async function linkNativeProgram(toolchain: ArmToolchain, options: NativeOptions): Promise<NativeProgram> {
  const { chip, language, addons, networkPool } = options;
  const objects = await Promise.all([
    compileNativeObjects(toolchain, chip.core, chip.startupFlags, language),
    compileAddons(toolchain, addons, [`-mcpu=${chip.core}`, "-Os", ...WARNINGS]),
    networkPool ? compileNetwork(toolchain, networkPool) : [],
  ]);
  const script = linkerScript(chip, options.address, options.cStackSize);
  const assembly = `${tables(options)}\n${addonTable(networkPool ? [...addons, "network"] : addons)}\n${options.romAssembly}`;
  const args = [`-mcpu=${chip.core}`, "-Tprogram.ld", "program.s", ...objects.flat(), ...standIns(options)];
  const ownCode = sourcesOf("tools/build/arm/native-program.ts", "engine/build/arm-toolchain.ts");
  return rememberedOnce([script, assembly, ...args, ...ownCode], () => link(toolchain, script, assembly, args));
}

function standIns({ isSmall, info: { keys } }: NativeOptions): string[] {
  const has = (type: string): boolean => keys.some((key) => key.type === type);
  const names = [
    "fxNumberToString",
    "fxStringToNumber",
    "pow",
    !has("rsa") && "rsaPublic",
    !has("p256") && "p256Verify",
  ];
  return names.flatMap((name) => (isSmall && name ? `-Wl,--wrap=${name}` : []));
}

async function link(toolchain: ArmToolchain, script: string, assembly: string, args: string[]): Promise<NativeProgram> {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-"));
  try {
    writeFileSync(join(folder, "program.ld"), script);
    writeFileSync(join(folder, "program.s"), assembly);
    await toolchain.link(folder, "program", args);
    const symbols = parseSymbols(await toolchain.listSymbols(join(folder, "program.elf")));
    const at = (name: string): number => symbols.get(name) as number;
    const sizeOf = (section: string): number => at(`__${section}_end`) - at(`__${section}_start`);
    return {
      bytes: readFileSync(join(folder, "program.bin")),
      elf: readFileSync(join(folder, "program.elf")),
      symbols,
      staticRam: at("__stack_top") - at("__stack_bottom") + sizeOf("data") + sizeOf("ramfunc") + sizeOf("bss"),
      heapCounterAddress: at("heapClaimed"),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function tables({ chip, info, heap }: NativeOptions): string {
  return `.section .vectors, "a"
.word __stack_top, onReset, ${Array.from(FAULT_VECTORS, (use) => (use === "F" ? "resetFromFlash" : 0))}
.rept ${chip.interruptCount}
.word resetFromFlash
.endr
.section .info, "a"
.byte ${encodeInfo(info).join()}
.section .rodata.heapSizes, "a"
.balign 4
.global heapSizes
heapSizes: .word ${[heap, applicationHeap(chip)].flatMap(heapSizeWords)}`;
}

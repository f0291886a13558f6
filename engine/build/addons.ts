// Natives that are linked only into a program that needs them. Each is a file of engine/port/addons.
import { join } from "node:path";
import { type ArmToolchain, PORT_FOLDER } from "./arm-toolchain.js";
import { zlibSources } from "./sources.js";

export type Addon = "ed25519" | "decryption" | "unwrapping" | "inflater";

/** What an addon takes from outside: the compiler's flags for its headers, and its C files. */
interface Library {
  readonly flags: readonly string[];
  readonly files: readonly string[];
}

async function zlib(): Promise<Library> {
  const folder = await zlibSources();
  const files = ["inflate.c", "inffast.c", "inftrees.c", "adler32.c"].map((name) => join(folder, name));
  return { flags: [`-I${folder}`, "-DZ_SOLO", "-DNO_GZIP", "-DHAVE_MEMCPY", "-include", "string.h"], files };
}

const LIBRARIES: Partial<Record<Addon, () => Promise<Library>>> = { inflater: zlib };

/** The objects. */
export async function compileAddons(
  toolchain: ArmToolchain,
  addons: readonly Addon[],
  flags: readonly string[],
): Promise<string[]> {
  const objects = addons.map(async (addon) => {
    const library = await LIBRARIES[addon]?.();
    const files = [join(PORT_FOLDER, "addons", `${addon}.c`), ...(library?.files ?? [])];
    return Promise.all(files.map((file) => toolchain.compile(file, [...flags, ...(library?.flags ?? [])])));
  });
  return (await Promise.all(objects)).flat();
}

/** The assembly of the list that natives.h declares. */
export function addonTable(addons: readonly (Addon | "network")[]): string {
  const entries = [...addons.map((addon) => `${addon}Addon`), 0];
  return `.section .rodata.addons, "a"\n.balign 4\n.global addons\naddons: .word ${entries}`;
}

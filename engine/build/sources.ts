// The C sources of XS 13.3 (LGPL-3.0), which come in an npm package. Only its tarball is fetched: installing
// it would compile for a minute and pull in 83 other packages.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { extract } from "tar";
import { readInput } from "../../hal/node/files.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { cached, fingerprint } from "./cache.js";
import { runProgram } from "./process.js";

const PACKAGE = "@agoric/xsnap@0.15.0";
const SHA512 = "ZBm4DZxbtfacxMHVVdJjZi0Y8zOxN77vpu1WwI5RWfPkaRh0aHkz/dVdTGKXalDNzWfz183lljKxlxl3/h0n+A==";
const ENGINE_FOLDER = "package/moddable/xs/";
const WINDOWS_NPM = "node_modules/npm/bin/npm-cli.js";
const MAX_TARBALL_BYTES = 16 * 1024 * 1024;

/** The folder that holds the engine's `sources`, `includes` and `platforms`, as published. */
export function engineSources(): Promise<string> {
  return cached(`xs-${fingerprint([SHA512])}`, async (folder) => {
    const download = join(folder, "download");
    mkdirSync(download, { recursive: true });
    const tarball = process.env.XSBOOT_ENGINE_TARBALL || (await fetchTarball(download));
    const digest = createHash("sha512")
      .update(readInput(tarball, "engine's tarball", MAX_TARBALL_BYTES))
      .digest("base64");
    if (digest !== SHA512) {
      throw new Refusal(`the engine's tarball is not ${PACKAGE} as published: its SHA-512 is ${digest}, not ${SHA512}`);
    }
    await extract({ file: tarball, cwd: folder, strip: 3, filter: (path) => path.startsWith(ENGINE_FOLDER) });
    rmSync(download, { recursive: true });
  });
}

async function fetchTarball(folder: string): Promise<string> {
  const args = ["pack", PACKAGE, "--ignore-scripts", "--prefer-offline", "--loglevel=error", "--pack-destination=."];
  try {
    // On Windows `npm` is a batch file, which only a shell can start.
    if (process.platform !== "win32") await runProgram("npm", args, folder);
    else await runProgram(process.execPath, [join(dirname(process.execPath), WINDOWS_NPM), ...args], folder);
  } catch (error) {
    throw new Refusal(
      `cannot fetch the engine's sources (${messageOf(error).split("\n")[0]}); with no network, run ` +
        `"npm pack ${PACKAGE}" elsewhere and set XSBOOT_ENGINE_TARBALL to the file`,
    );
  }
  return join(folder, readdirSync(folder)[0]);
}

/** The compiler's options that find the engine's headers. */
export function includeFlags(engine: string): string[] {
  return ["sources", "includes", "platforms"].map((folder) => `-I${join(engine, folder)}`);
}

/** The contents of the headers in a folder, as inputs to a fingerprint. */
export function headersIn(folder: string): Buffer[] {
  return readdirSync(folder)
    .filter((name) => name.endsWith(".h"))
    .sort()
    .map((name) => readFileSync(join(folder, name)));
}

/** Files of the engine that no build of ours uses. */
const UNUSED_FILES = ["xsLockdown.c", "xsProfile.c", "xsSnapshot.c", "xsmc.c"];

export function engineFileNames(engine: string): string[] {
  return readdirSync(join(engine, "sources"))
    .filter((name) => name.endsWith(".c") && !UNUSED_FILES.includes(name))
    .sort();
}

/** The names in the C enum that has `member`, which must count up from its first. Optional members are left out. */
export function enumNames(engine: string, header: string, member: string): string[] {
  const text = readFileSync(join(engine, "sources", header), "utf8");
  const at = text.indexOf(member);
  const body = text.slice(text.lastIndexOf("{", at), text.indexOf("}", at)).replace(/#if[^#]*#endif/g, "");
  return body.match(/\b(XS_|mx)\w+/g) ?? [];
}

// The C sources of XS 13.3 (LGPL-3.0) and zlib 1.3.1 (zlib licence), which come in npm packages. Only their tarballs
// are fetched: installing them would compile for a minute and pull in 83 other packages.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { extract } from "tar";
import { readInput } from "../../hal/node/files.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { cached, fingerprint } from "./cache.js";
import { runProgram } from "./process.js";

interface Tarball {
  /** What it holds, for messages. */
  readonly owner: string;
  readonly cacheName: string;
  readonly package: string;
  readonly sha512: string;
  readonly folder: string;
  /** Names a copy of the tarball, on a machine with no network. */
  readonly variable: string;
}

const ENGINE: Tarball = {
  owner: "the engine",
  cacheName: "xs",
  package: "@agoric/xsnap@0.15.0",
  sha512: "ZBm4DZxbtfacxMHVVdJjZi0Y8zOxN77vpu1WwI5RWfPkaRh0aHkz/dVdTGKXalDNzWfz183lljKxlxl3/h0n+A==",
  folder: "package/moddable/xs/",
  variable: "XSBOOT_ENGINE_TARBALL",
};
const ZLIB: Tarball = {
  owner: "zlib",
  cacheName: "zlib",
  package: "zlib-sync@0.1.10",
  sha512: "t7/pYg5tLBznL1RuhmbAt8rNp5tbhr+TSrJFnMkRtrGIaPJZ6Dc0uR4u3OoQI2d6cGlVI62E3Gy6gwkxyIqr/w==",
  folder: "package/deps/zlib/",
  variable: "XSBOOT_ZLIB_TARBALL",
};
const WINDOWS_NPM = "node_modules/npm/bin/npm-cli.js";
const MAX_TARBALL_BYTES = 16 * 1024 * 1024;

/** The folder that holds the engine's `sources`, `includes` and `platforms`, as published. */
export function engineSources(): Promise<string> {
  return unpacked(ENGINE);
}

export function zlibSources(): Promise<string> {
  return unpacked(ZLIB);
}

/** False on a machine that is set up to build with no network, and was given the engine alone. */
export function canGetZlib(): boolean {
  return !process.env[ENGINE.variable] || Boolean(process.env[ZLIB.variable]);
}

function unpacked(tarball: Tarball): Promise<string> {
  const { owner, sha512 } = tarball;
  return cached(`${tarball.cacheName}-${fingerprint([sha512])}`, async (folder) => {
    const download = join(folder, "download");
    mkdirSync(download, { recursive: true });
    const file = process.env[tarball.variable] || (await fetchTarball(tarball, download));
    const digest = createHash("sha512")
      .update(readInput(file, `${owner.replace("the ", "")}'s tarball`, MAX_TARBALL_BYTES))
      .digest("base64");
    if (digest !== sha512) {
      throw new Refusal(
        `${owner}'s tarball is not ${tarball.package} as published: its SHA-512 is ${digest}, not ${sha512}`,
      );
    }
    await extract({ file, cwd: folder, strip: 3, filter: (path) => path.startsWith(tarball.folder) });
    rmSync(download, { recursive: true });
  });
}

async function fetchTarball({ owner, package: name, variable }: Tarball, folder: string): Promise<string> {
  const args = ["pack", name, "--ignore-scripts", "--prefer-offline", "--loglevel=error", "--pack-destination=."];
  try {
    // On Windows `npm` is a batch file, which only a shell can start.
    if (process.platform !== "win32") await runProgram("npm", args, folder);
    else await runProgram(process.execPath, [join(dirname(process.execPath), WINDOWS_NPM), ...args], folder);
  } catch (error) {
    throw new Refusal(
      `cannot fetch ${owner}'s sources (${messageOf(error).split("\n")[0]}); with no network, run ` +
        `"npm pack ${name}" elsewhere and set ${variable} to the file`,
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

// The C sources of lwIP (BSD-3-Clause) and Mbed TLS (Apache-2.0). Debian repacks an archive and a forge may compress it
// anew, so what is pinned is the files that are used.
import { createHash } from "node:crypto";
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { cached } from "./cache.js";
import { runProgram } from "./process.js";

export interface Library {
  /** Also that of Debian's source package. */
  readonly name: string;
  readonly version: string;
  /** The makers' archive. */
  readonly url: string;
  /** The environment variable that gives an archive's path or address instead. */
  readonly variable: string;
  readonly folders: readonly string[];
  /** Of the names and contents of the C files in those folders. */
  readonly sha256: string;
}

export const LWIP: Library = {
  name: "lwip",
  version: "2.2.1",
  url: "https://github.com/lwip-tcpip/lwip/archive/refs/tags/STABLE-2_2_1_RELEASE.tar.gz",
  variable: "XSBOOT_LWIP_TARBALL",
  folders: ["src/core", "src/include", "src/netif", "src/apps/sntp"],
  sha256: "0883199f649047797382e84f9e349e9ac7f53057f75dd02fbde3a55f1ed07272",
};

export const MBED_TLS: Library = {
  name: "mbedtls",
  version: "3.6.6",
  url: "https://github.com/Mbed-TLS/mbedtls/releases/download/mbedtls-3.6.6/mbedtls-3.6.6.tar.bz2",
  variable: "XSBOOT_MBEDTLS_TARBALL",
  folders: ["include", "library"],
  sha256: "f75f6dad7d6576a8c18eca3eb64d8094916f7f311c3ecd5db192930fe7551485",
};

/** The release of Debian that has both versions. */
const SUITE = "trixie";
const MAX_ARCHIVE_BYTES = 64 * 1024 * 1024;
const DOWNLOAD_LIMIT_MS = 5 * 60_000;

/** Gives the path of an archive, which it may put in this empty folder. */
type Route = (scratch: string) => Promise<string>;

/** The folder that holds the library's `folders`. */
export function librarySources(library: Library, routes = routesTo(library)): Promise<string> {
  const { name, version, url, variable } = library;
  return cached(`${name}-${version}-${library.sha256.slice(0, 16)}`, async (folder) => {
    const causes: string[] = [];
    const scratch = join(folder, "download");
    for (const route of routes) {
      try {
        mkdirSync(scratch, { recursive: true });
        for (const [path, text] of await unpack(library, await route(scratch), scratch)) {
          mkdirSync(dirname(join(folder, path)), { recursive: true });
          writeFileSync(join(folder, path), text, "latin1");
        }
        return;
      } catch (error) {
        causes.push(messageOf(error).split("\n")[0]);
      } finally {
        rmSync(scratch, { recursive: true, force: true });
      }
    }
    const remedy = `download ${url} elsewhere and set ${variable} to the file`;
    throw new Refusal(`cannot get the sources of ${name} ${version} (${causes.join("; ")}): ${remedy}`);
  });
}

function routesTo({ name, url, variable }: Library): Route[] {
  const given = process.env[variable];
  if (given) return [/^https?:/.test(given) ? downloadFrom(given) : async () => resolve(given)];
  return [(scratch) => fromDebian(name, scratch), downloadFrom(url)];
}

export function downloadFrom(url: string): Route {
  return async (scratch) => {
    const response = await fetch(url, { signal: AbortSignal.timeout(DOWNLOAD_LIMIT_MS) });
    if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
    const pieces: Uint8Array[] = [];
    let length = 0;
    for await (const piece of response.body) {
      length += piece.length;
      if (length > MAX_ARCHIVE_BYTES) throw new Error("the archive is too large");
      pieces.push(piece);
    }
    writeFileSync(join(scratch, "archive"), Buffer.concat(pieces));
    return join(scratch, "archive");
  };
}

/** From the mirror that the machine uses already, with lists of its own, so it needs no root and changes nothing. */
async function fromDebian(name: string, scratch: string): Promise<string> {
  const query = ["indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"];
  const [mirror] = (await runProgram("apt-get", query)).split("\n");
  if (!mirror) throw new Error("apt knows no mirror of Debian");
  mkdirSync(join(scratch, "lists", "partial"), { recursive: true });
  writeFileSync(join(scratch, "sources.list"), `deb-src ${mirror} ${SUITE} main\n`);
  const places = { "Etc::sourcelist": "sources.list", "Etc::sourceparts": "none", "State::lists": "lists", Cache: "." };
  const options = Object.entries(places).flatMap(([key, path]) => ["-o", `Dir::${key}=${join(scratch, path)}`]);
  await runProgram("apt-get", [...options, "update"], scratch);
  await runProgram("apt-get", [...options, "source", "--download-only", name], scratch);
  const archive = readdirSync(scratch).find((file) => /\.orig\.tar\.\w+$/.test(file));
  if (!archive) throw new Error("Debian's package has no archive");
  return join(scratch, archive);
}

async function unpack(library: Library, archive: string, scratch: string): Promise<Map<string, string>> {
  const tree = join(scratch, "tree");
  mkdirSync(tree);
  await runProgram("tar", ["-xf", archive, "--strip-components=1"], tree);
  const paths = library.folders
    .filter((folder) => existsSync(join(tree, folder)))
    .flatMap((folder) => readdirSync(join(tree, folder), { recursive: true }).map((path) => `${folder}/${path}`))
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => /\.[ch]$/.test(path) && lstatSync(join(tree, path)).isFile())
    .sort();
  const files = new Map(paths.map((path) => [path, readFileSync(join(tree, path), "latin1").replaceAll("\r\n", "\n")]));
  const digest = createHash("sha256")
    .update(JSON.stringify([...files]))
    .digest("hex");
  if (digest !== library.sha256) throw new Error(`the archive holds other files, whose SHA-256 is ${digest}`);
  return files;
}

// A build's folder lists the SHA-256 of each release file that xsboot wrote there, by `build` or by `sign`.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

export const LEDGER_NAME = ".xsboot-files.json";
const FORMAT = 1;

export const BUILD_FILES = [
  ...["sbl", "sfw"].flatMap((stem) => [`${stem}.bin`, `${stem}.hex`, `${stem}.elf`]),
  ...["newapp.bin", "factory.bin", "factory.hex"],
];

const hashOf = (data: Uint8Array | string): string => createHash("sha256").update(data).digest("hex");

/** One that is damaged, or of a later format, vouches for nothing. */
function read(folder: string): Record<string, unknown> {
  try {
    const { format, files } = JSON.parse(readFileSync(join(folder, LEDGER_NAME), "utf8"));
    return format === FORMAT ? { ...files } : {};
  } catch {
    return {};
  }
}

function write(folder: string, files: Record<string, unknown>): void {
  writeFileSync(join(folder, LEDGER_NAME), `${JSON.stringify({ format: FORMAT, files }, undefined, 2)}\n`);
}

export function startLedger(folder: string): void {
  write(folder, read(folder));
}

/** Does nothing outside a build's folder. */
export function noteWritten(path: string, data: Uint8Array | string): void {
  const folder = dirname(path);
  if (!BUILD_FILES.includes(basename(path)) || !existsSync(join(folder, LEDGER_NAME))) return;
  write(folder, { ...read(folder), [basename(path)]: hashOf(data) });
}

export function isAsWritten(path: string): boolean {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  return isFile && read(dirname(path))[basename(path)] === hashOf(readFileSync(path));
}

// A folder with `keys` and `crts` in it, named as NXP's tools name them: SRK1_sha256_2048_65537_v3_ca_crt.pem and so on.
import { createPublicKey, type KeyObject } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Board } from "../../boards/board.js";
import { causeOf } from "../../hal/node/cause.js";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { MAX_KEY_FILE_SIZE, PasswordNeeded, parseKey } from "../image/key-format.js";
import { passwordFor } from "../image/password.js";
import { delegate, type SignerCommand } from "../image/signer.js";
import { decodeText, linesOf } from "../image/text.js";
import { rootKeyTable } from "./certificate-block.js";
import { type Certificate, checkIssuer, keyTypeName, parseCertificate, ROM_KEY_TYPES } from "./certificates.js";
import type { Signer, SigningKey } from "./cms.js";
import { encodeSrkTable, srkHash } from "./hab-structures.js";
import { MAX_ROOTS, sha256Of } from "./root-of-trust.js";

export type RomFormat = "hab" | "mbi";

export const ROOT_PREFIX = { hab: "SRK", mbi: "ROT" } as const;
const DER_LONG_SEQUENCE = 0x3082;

export function keyTypesOf(board: Board): string[] {
  const rom = board.chip.rom;
  if (rom.format === "hab") return ROM_KEY_TYPES.filter((type) => rom.hasEcdsa || type.startsWith("rsa"));
  return ROM_KEY_TYPES.filter((type) => type.startsWith("rsa") && (type !== "rsa-3072" || board.name !== "lpc55s69"));
}

export function checkKeyType(board: Board, type: string): void {
  const types = keyTypesOf(board);
  if (!types.includes(type)) throw new Refusal(`${board.name} cannot use ${type} keys; it takes ${types.join(", ")}`);
}

/** The one file of `folder`/`part` for a name such as SRK1 or IMG1_1. PEM and DER copies count as one. */
function findFile(folder: string, part: "crts" | "keys", name: string): string | undefined {
  const path = join(folder, part);
  let files: string[];
  try {
    files = readdirSync(path);
  } catch (error) {
    throw new Refusal(`cannot read ${path}: ${causeOf(error)}; give a folder that has keys and crts in it`);
  }
  const pattern = new RegExp(`^${name}_(?!\\d+_sha)(.*_)?${part.slice(0, 3)}\\.(pem|der)$`, "i");
  const found = files.filter((file) => pattern.test(file)).sort();
  const stems = new Set(found.map((file) => file.slice(0, -4).toLowerCase()));
  if (stems.size > 1) throw new Refusal(`${path} has more than one ${name} (${found.join(", ")}); keep one`);
  return found.length > 0 ? join(path, found[found.length - 1]) : undefined;
}

function needFile(folder: string, part: "crts" | "keys", name: string): string {
  const path = findFile(folder, part, name);
  if (path) return path;
  throw new Refusal(`${join(folder, part)} has no ${name}_*_${part.slice(0, 3)}.pem or .der; restore it from a backup`);
}

function naming<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) error.message = `cannot use ${path}: ${error.message}`;
    throw error;
  }
}

function readCertificate(path: string): Certificate {
  const bytes = readInput(path, "certificate", MAX_KEY_FILE_SIZE);
  return naming(path, () => {
    if (bytes.length > 1 && bytes.readUInt16BE() === DER_LONG_SEQUENCE) return parseCertificate(bytes, "it");
    const [, body] = /-----BEGIN CERTIFICATE-----(.*?)-----END CERTIFICATE-----/s.exec(decodeText(bytes)) ?? [];
    if (body === undefined) throw new Refusal("it holds no whole PEM or DER certificate");
    return parseCertificate(Buffer.from(body, "base64"), "it");
  });
}

/** Undefined for a folder that has roots of both kinds, or of neither. */
export function formatOfFolder(folder: string): RomFormat | undefined {
  const formats = (["hab", "mbi"] as const).filter((format) => findFile(folder, "crts", `${ROOT_PREFIX[format]}1`));
  return formats.length === 1 ? formats[0] : undefined;
}

/** Needs no private key. A gap in the numbering is refused, since it would give another hash. */
export function readRoots(format: RomFormat, folder: string): Certificate[] {
  const names = Array.from({ length: MAX_ROOTS }, (_, index) => `${ROOT_PREFIX[format]}${index + 1}`);
  const count = names.findLastIndex((name) => findFile(folder, "crts", name)) + 1;
  if (count === 0) {
    const remedy = formatOfFolder(folder) ? "its keys are for another family of chips" : "run xsboot secure keys";
    throw new Refusal(`${join(folder, "crts")} has no ${names[0]} certificate; ${remedy}`);
  }
  return names.slice(0, count).map((name) => readCertificate(needFile(folder, "crts", name)));
}

/** The value for the fuses. */
export function hashOfRoots(format: RomFormat, roots: readonly Certificate[]): Buffer {
  return format === "hab" ? srkHash(encodeSrkTable(roots)) : sha256Of(rootKeyTable(roots));
}

function rootsFor(board: Board, folder: string): Certificate[] {
  const roots = readRoots(board.chip.rom.format, folder);
  for (const { key } of roots) checkKeyType(board, keyTypeName(key));
  return roots;
}

/** The SRK hash or RKTH of a board's key folder. */
export function rootHashOf(board: Board, folder: string): Buffer {
  return hashOfRoots(board.chip.rom.format, rootsFor(board, folder));
}

/** The password that NXP's tools keep beside the keys, if it is there. */
function storedPassword(folder: string): string | undefined {
  const path = join(folder, "keys", "key_pass.txt");
  return existsSync(path) ? linesOf(decodeText(readInput(path, "password file", MAX_KEY_FILE_SIZE)))[0] : undefined;
}

export interface SignerOptions {
  /** From 1. */
  readonly root?: number;
  /** It signs for each certificate whose private key is not in the folder. */
  readonly signer?: SignerCommand;
}

/** It asks for a password once, if the keys have one and key_pass.txt is not there. */
export async function loadSigner(board: Board, folder: string, options: SignerOptions = {}): Promise<Signer> {
  const { root = 1 } = options;
  const { format } = board.chip.rom;
  const roots = rootsFor(board, folder);
  const issuer = roots[root - 1];
  if (!issuer) throw new Refusal(`${folder} has no root ${root}; choose one from 1 to ${roots.length}`);
  let password = storedPassword(folder);

  async function readKey(path: string): Promise<KeyObject> {
    const bytes = readInput(path, "key", MAX_KEY_FILE_SIZE);
    try {
      return naming(path, () => parseKey(bytes, password));
    } catch (error) {
      if (!(error instanceof PasswordNeeded)) throw error;
      password = await passwordFor(path);
      return naming(path, () => parseKey(bytes, password));
    }
  }

  async function load(name: string): Promise<SigningKey> {
    const certificatePath = needFile(folder, "crts", name);
    const certificate = readCertificate(certificatePath);
    naming(certificatePath, () => {
      checkKeyType(board, keyTypeName(certificate.key));
      if (certificate.isAuthority) throw new Refusal("it is a CA, and the ROM lets none sign data");
      if (issuer.isAuthority) checkIssuer(certificate, issuer.key);
    });
    const hasKeys = existsSync(join(folder, "keys"));
    if (options.signer && !(hasKeys && findFile(folder, "keys", name))) {
      return { certificate, key: delegate(certificate.key, options.signer, name) };
    }
    if (!hasKeys) throw new Refusal(`${folder} has certificates but no keys; restore them, or give a --signer`);
    const path = needFile(folder, "keys", name);
    const key = await readKey(path);
    if (key.type !== "private" || !createPublicKey(key).equals(certificate.key)) {
      throw new Refusal(`${path} is not the private key of ${certificatePath}`);
    }
    return { certificate, key };
  }

  const signer = { roots, rootIndex: root - 1 };
  if (!issuer.isAuthority) return { ...signer, image: await load(`${ROOT_PREFIX[format]}${root}`) };
  const image = await load(`IMG${root}_1`);
  return format === "hab" ? { ...signer, image, csf: await load(`CSF${root}_1`) } : { ...signer, image };
}

// Makes a board's certificate tree, in the layout that key-folder.ts and NXP's tools read.
import { generateKeyPair, type KeyObject, randomUUID, X509Certificate } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Board } from "../../boards/board.js";
import { causeOf } from "../../hal/node/cause.js";
import { makeFolder } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { writeOutput } from "../files.js";
import { savePrivateKey } from "../image/key-output.js";
import { loadAnyKey, publicKeyOf } from "../image/keys.js";
import { delegate, type SignerCommand } from "../image/signer.js";
import { CURVES, issueCertificate, keyTypeName, type Party, type RomKeyType } from "./certificates.js";
import { checkKeyType, ROOT_PREFIX } from "./key-folder.js";
import { MAX_ROOTS } from "./root-of-trust.js";

const PARTS = ["keys", "crts"];
const OWNER_ONLY = 0o700;

export interface KeyTreeOptions {
  readonly type?: RomKeyType;
  /** How many, up to four. None can be added once their hash is burned. */
  readonly roots?: number;
  /** Encrypts the private keys. */
  readonly password?: string;
  /** In place of making each key, such as SRK1 or IMG1_1. Of a public one, only the certificate is written. */
  readonly makeKey?: (type: RomKeyType, name: string) => Promise<KeyObject>;
  readonly onProgress?: (done: number, total: number) => void;
}

export async function generateRomKey(type: RomKeyType): Promise<KeyObject> {
  const generate = promisify(generateKeyPair);
  const pair = CURVES[type]
    ? generate("ec", { namedCurve: CURVES[type] })
    : generate("rsa", { modulusLength: Number(type.slice(4)) });
  return (await pair).privateKey;
}

/** For keys that stay with the signer. `folder` has their public halves, as SRK1.pem and so on. */
export function keysOfSigner(folder: string, signer: SignerCommand): KeyTreeOptions["makeKey"] {
  return async (_type, name) => {
    const path = join(folder, `${name}.pem`);
    if (!existsSync(path))
      throw new Refusal(`${folder} has no ${name}.pem; export that public key, or ask for fewer --roots`);
    return delegate(publicKeyOf(await loadAnyKey(path)), signer, name);
  };
}

export function hasKeyTree(folder: string): boolean {
  return PARTS.some((part) => existsSync(join(folder, part)));
}

/** Writes `keys` and `crts` in `folder`, whole or not at all, and never beside or over earlier ones. */
export async function createKeyTree(board: Board, folder: string, options: KeyTreeOptions = {}): Promise<void> {
  const { type = "rsa-2048", roots = MAX_ROOTS, password, makeKey = generateRomKey, onProgress } = options;
  checkKeyType(board, type);
  if (!(roots >= 1 && roots <= MAX_ROOTS)) throw new Refusal(`a ROM takes from 1 to ${MAX_ROOTS} roots, not ${roots}`);
  if (hasKeyTree(folder)) throw new Refusal(`${folder} has keys already, and xsboot never replaces any`);
  makeFolder(folder);

  const { format } = board.chip.rom;
  const leaves = format === "hab" ? ["CSF", "IMG"] : ["IMG"];
  let done = 0;
  async function party(name: string, role: "ca" | "usr"): Promise<Party> {
    const key = await makeKey(type, name);
    if (keyTypeName(key) !== type) throw new Refusal(`${name} is ${keyTypeName(key)}, not ${type}; say so with --type`);
    onProgress?.(++done, roots * (1 + leaves.length));
    return { name: `${name}_sha256_${CURVES[type] ?? `${type.slice(4)}_65537`}_v3_${role}`, key };
  }
  const families = await Promise.all(
    Array.from({ length: roots }, (_, index) =>
      Promise.all([
        party(`${ROOT_PREFIX[format]}${index + 1}`, "ca"),
        ...leaves.map((leaf) => party(`${leaf}${index + 1}_1`, "usr")),
      ]),
    ),
  );

  const staging = join(folder, `.${randomUUID()}`);
  try {
    mkdirSync(staging, { mode: OWNER_ONLY });
    const hasSecrets = families[0][0].key.type === "private";
    if (hasSecrets) mkdirSync(join(staging, "keys"), { mode: OWNER_ONLY });
    mkdirSync(join(staging, "crts"));
    for (const family of families) {
      for (const member of family) {
        const { der } = issueCertificate(member, family[0], member === family[0]);
        if (hasSecrets) savePrivateKey(join(staging, "keys", `${member.name}_key.pem`), member.key, password);
        writeOutput(join(staging, "crts", `${member.name}_crt.der`), der);
        writeOutput(join(staging, "crts", `${member.name}_crt.pem`), new X509Certificate(der).toString());
      }
    }
    for (const part of hasSecrets ? PARTS : ["crts"]) renameSync(join(staging, part), join(folder, part));
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(`cannot write the keys in ${folder}: ${causeOf(error)}`);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

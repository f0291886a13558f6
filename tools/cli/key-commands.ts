import type { KeyObject } from "node:crypto";
import { existsSync } from "node:fs";
import { extname } from "node:path";
import { type Command, Option } from "commander";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { UsageError } from "../errors.js";
import { ENCODINGS, type Encoding, encodePublicKey, refuseExisting, savePrivateKey } from "../image/key-output.js";
import { generateKey, KEY_TYPES, loadKey } from "../image/keys.js";
import { newPasswordFor, PASSWORD_VARIABLE } from "../image/password.js";
import { MAX_FIRMWARE_SIZE } from "../image/segments.js";
import { examples, writeOutputs } from "./image-output.js";

/** What the imgtools can make and SBL cannot use. */
const FOREIGN_KEY_TYPES = ["rsa-2048-enc", "ecdsa-p224", "ecdsa-p384", "ed25519", "x25519"];

interface KeygenOptions {
  readonly key: string;
  readonly type: string;
  readonly password?: boolean;
}

interface GetpubOptions {
  readonly key: string;
  readonly output?: string;
  readonly out?: string;
  readonly encoding?: Encoding;
  readonly lang?: "c" | "rust";
  readonly type?: "sign" | "enc";
  readonly nameSuffix?: string;
}

export function addKeyCommands(program: Command): void {
  program
    .command("keygen")
    .description("make a private signing key")
    .requiredOption("-k, --key <file>", "the PEM file to create; it must not exist")
    .requiredOption("-t, --type <type>", `${KEY_TYPES.join(", ")}; rsa-2048-sign means rsa-2048`)
    .option("-p, --password", `protect the key with a password, from $${PASSWORD_VARIABLE} or the terminal`)
    .addHelpText("after", examples("keygen -k private.pem -t ecdsa-p256"))
    .action(keygen);

  program
    .command("getpub")
    .description("print or save the public half of a key")
    .requiredOption("-k, --key <file>", "a private or public key")
    .option("-o, --output <file>", "write to this file instead of standard output")
    .addOption(new Option("--out <file>").conflicts("output").hideHelp())
    .addOption(new Option("-e, --encoding <name>", "lang-c by default, pem for a .pem file").choices(ENCODINGS))
    .addOption(
      new Option("-l, --lang <name>", "the older form of --encoding").choices(["c", "rust"]).conflicts("encoding"),
    )
    .addOption(
      new Option("-t, --type <use>", "sign: as NXP's imgtool, write PEM to --output and C to a .c file beside it")
        .choices(["sign", "enc"])
        .conflicts("encoding"),
    )
    .option("--name-suffix <suffix>", "append this to the names in C or Rust")
    .addHelpText("after", examples("getpub -k private.pem -o public.pem"))
    .action(getpub);
}

async function keygen({ key: path, type: name, password }: KeygenOptions): Promise<void> {
  const type = name === "rsa-2048-sign" ? "rsa-2048" : KEY_TYPES.find((known) => known === name);
  if (!type) {
    const remedy = `choose one of ${KEY_TYPES.join(", ")}`;
    if (FOREIGN_KEY_TYPES.includes(name)) throw new Refusal(`SBL cannot use ${name} keys; ${remedy}`);
    throw new UsageError(`unknown key type ${name}; ${remedy}`);
  }
  refuseExisting(path);
  savePrivateKey(path, generateKey(type), password ? await newPasswordFor(path) : undefined);
}

async function getpub(options: GetpubOptions): Promise<void> {
  const { type, lang, nameSuffix } = options;
  const output = options.output ?? options.out;
  if (type === "enc") throw new Refusal("SBL does not decrypt images, so it has no use for such a key; use -t sign");
  const isPemFile = output !== undefined && extname(output).toLowerCase() === ".pem";
  const encoding: Encoding = options.encoding ?? (lang ? `lang-${lang}` : isPemFile && !type ? "pem" : "lang-c");
  if (nameSuffix !== undefined && !(/^\w*$/.test(nameSuffix) && encoding.startsWith("lang-"))) {
    throw new UsageError("--name-suffix takes only letters, digits and _, and only for C or Rust");
  }
  const key = await loadKey(options.key);
  const encoded = encodePublicKey(key, encoding, nameSuffix);
  if (output !== undefined && type && encoding === "lang-c") writePemAndSource(output, key, encoded);
  else if (output !== undefined) writeOutputs([output, encoded]);
  if (output === undefined || type) process.stdout.write(encoded);
}

function writePemAndSource(pemPath: string, key: KeyObject, source: Uint8Array | string): void {
  const sourcePath = `${pemPath.slice(0, pemPath.length - extname(pemPath).length)}.c`;
  if (extname(pemPath).toLowerCase() === ".c") {
    throw new UsageError("with -t sign, --output names the PEM file; for C alone leave out -t");
  }
  // The user did not name this file, so it may well be a program of theirs.
  if (
    existsSync(sourcePath) &&
    !/_pub_key\w*\[\] = \{/.test(readInput(sourcePath, "file", MAX_FIRMWARE_SIZE).toString())
  ) {
    throw new Refusal(`${sourcePath} would be overwritten, and getpub did not write it; choose another --output`);
  }
  writeOutputs([pemPath, encodePublicKey(key, "pem")], [sourcePath, source]);
}

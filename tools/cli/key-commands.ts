import type { KeyObject } from "node:crypto";
import { existsSync } from "node:fs";
import { extname } from "node:path";
import { type Command, Option } from "commander";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { UsageError } from "../errors.js";
import { PasswordNeeded } from "../image/key-format.js";
import {
  ENCODINGS,
  type Encoding,
  encodeBytes,
  encodePublicKey,
  encodePublicKeyHash,
  refuseExisting,
  savePrivateKey,
} from "../image/key-output.js";
import { generateKey, KEY_TYPES, loadKey, loadWithoutPassword } from "../image/keys.js";
import { newPasswordFor, PASSWORD_VARIABLE } from "../image/password.js";
import type { PrivateFormat } from "../image/private-key.js";
import { MAX_FIRMWARE_SIZE } from "../image/segments.js";
import { examples, writeOutputs } from "./image-output.js";

/** What the imgtools can make and SBL cannot use. */
const FOREIGN_KEY_TYPES = ["rsa-2048-enc", "ecdsa-p224", "ecdsa-p384", "x25519"];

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

interface GetpubhashOptions extends Pick<GetpubOptions, "key" | "output" | "nameSuffix"> {
  readonly encoding?: "lang-c" | "raw";
}

interface GetprivOptions {
  readonly key: string;
  readonly minimal?: boolean;
  readonly format?: PrivateFormat;
}

export function addKeyCommands(program: Command): void {
  program
    .command("keygen")
    .description("make a private key, to sign images or to decrypt them")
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

  program
    .command("getpubhash")
    .description("print or save the SHA-256 by which an image names a key")
    .requiredOption("-k, --key <file>", "a private or public key")
    .option("-o, --output <file>", "write to this file instead of standard output")
    .addOption(new Option("-e, --encoding <name>", "lang-c by default").choices(["lang-c", "raw"]))
    .option("--name-suffix <suffix>", "append this to the names in C")
    .addHelpText("after", examples("getpubhash -k public.pem -e raw -o hash.bin"))
    .action(getpubhash);

  program
    .command("getpriv")
    .description("print a private key as C, as MCUboot takes the one that decrypts")
    .requiredOption("-k, --key <file>", "a private RSA or P-256 key")
    .option("--minimal", "leave out what decrypting does not need")
    .addOption(
      new Option("-f, --format <name>", "pkcs8 for P-256 and openssl for RSA by default").choices(["openssl", "pkcs8"]),
    )
    .addHelpText("after", examples("getpriv -k device.pem --minimal"))
    .action(getpriv);

  program
    .command("keyinfo")
    .description('print "private" or "public"; it never asks for a password')
    .requiredOption("-k, --key <file>", "a key")
    .addOption(new Option("--require <kind>", "fail if it is of the other kind").choices(["private", "public"]))
    .addHelpText("after", examples("keyinfo -k public.pem --require public"))
    .action(keyinfo);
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
  if (type === "enc")
    throw new Refusal(
      "no device decrypts with NXP's RSA key; use -t sign, and for encrypted images see sign --encrypt",
    );
  const isPemFile = output !== undefined && extname(output).toLowerCase() === ".pem";
  const encoding: Encoding = options.encoding ?? (lang ? `lang-${lang}` : isPemFile && !type ? "pem" : "lang-c");
  checkSuffix(nameSuffix, encoding);
  const key = await loadKey(options.key);
  const encoded = encodePublicKey(key, encoding, nameSuffix);
  if (output !== undefined && type && encoding === "lang-c") writePemAndSource(output, key, encoded);
  else if (output !== undefined) writeOutputs([output, encoded]);
  if (output === undefined || type) process.stdout.write(encoded);
}

function checkSuffix(suffix: string | undefined, encoding: Encoding): void {
  if (suffix !== undefined && !(/^\w*$/.test(suffix) && encoding.startsWith("lang-"))) {
    throw new UsageError("--name-suffix takes only letters, digits and _, and only for C or Rust");
  }
}

async function getpubhash({ key, output, encoding = "lang-c", nameSuffix }: GetpubhashOptions): Promise<void> {
  checkSuffix(nameSuffix, encoding);
  const encoded = encodePublicKeyHash(await loadKey(key), encoding, nameSuffix);
  if (output === undefined) process.stdout.write(encoded);
  else writeOutputs([output, encoded]);
}

async function getpriv({ key, format, minimal = false }: GetprivOptions): Promise<void> {
  const { privateKeyBytes } = await import("../image/private-key.js");
  const bytes = privateKeyBytes(await loadKey(key), format, minimal);
  process.stdout.write(encodeBytes(bytes, "lang-c", "enc_priv_key", "getpriv"));
}

function keyinfo({ key: path, require }: { readonly key: string; readonly require?: string }): void {
  let kind: string;
  try {
    kind = loadWithoutPassword(path).type;
  } catch (error) {
    if (!(error instanceof PasswordNeeded)) throw error;
    throw new UsageError(`${path} has a password, and keyinfo never asks for one`);
  }
  process.stdout.write(`${kind}\n`);
  if (require !== undefined && kind !== require) throw new UsageError(`${path} is ${kind}, and must be ${require}`);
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

import { randomBytes } from "node:crypto";
import { join } from "node:path";
import type { Board } from "../../boards/board.js";
import { parseImage } from "../../common/image.js";
import { romSignatureOf } from "../../common/rom/authority.js";
import type { Version } from "../../common/version.js";
import { hex } from "../../hal/binary.js";
import { bufferSource } from "../../hal/byte-source.js";
import { makeFolder } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { UsageError } from "../errors.js";
import { formatByName, isImage, readFirmwareFile } from "../image/firmware-file.js";
import { encodeIntelHex } from "../image/intel-hex.js";
import { refuseExisting, saveSecret } from "../image/key-output.js";
import { newPasswordFor } from "../image/password.js";
import { canSign, loadSigningKeys } from "../image/signer.js";
import { addRomSignature, signApplication } from "../secure/application.js";
import { signBootloader } from "../secure/boot-image.js";
import type { RomKeyType } from "../secure/certificates.js";
import { blankPages, plannedPages, princeCommands } from "../secure/fuses/pages.js";
import { cautionsOf, describeStep, planFuses } from "../secure/fuses/plan.js";
import { provision } from "../secure/fuses/provision.js";
import { reportPart } from "../secure/fuses/report.js";
import { loadSigner, rootHashOf } from "../secure/key-folder.js";
import { createKeyTree, hasKeyTree, keysOfSigner } from "../secure/key-tree.js";
import { hexOf } from "../secure/root-of-trust.js";
import { encodeSb, unpackSb } from "../secure/sb2/file.js";
import { programmingCommands } from "../secure/sb2/programming.js";
import { contextIn, createContext, decryptImage, encryptImage } from "../secure/xip/application.js";
import { decryptBootloader, encryptBootloader } from "../secure/xip/bootloader.js";
import { engineOf } from "../secure/xip/engine.js";
import { generateFusedKey, readKekFile, readSbKekFile, SB_KEK_LENGTH } from "../secure/xip/kek.js";
import { printLine } from "../sim/report.js";
import { warn, writeOutputs } from "./image-output.js";
import { type PortFlags, runOnDevice } from "./port-options.js";
import { progressBar } from "./progress-bar.js";
import { type EngineFlags, type RomFlags, signerOf, warnOfNewContext } from "./rom-options.js";
import { readKeyInfo } from "./sign-command.js";

interface OnBoard {
  readonly board: Board;
}
type Signing = OnBoard & RomFlags & { readonly romKeys: string };
type Encrypting = OnBoard & EngineFlags & { readonly kek: string };

const settingsOf = ({ board, kek, scramble, aesMode }: Encrypting) => ({
  key: readKekFile(board, kek),
  scramble,
  aesMode,
});

function writeFirmware(path: string, address: number, bytes: Uint8Array): void {
  writeOutputs([path, formatByName(path) === "hex" ? encodeIntelHex({ address, bytes }) : bytes]);
}

export async function keys(
  flags: OnBoard &
    RomFlags & { out: string; type?: RomKeyType; roots?: number; password?: boolean; publicKeys?: string },
): Promise<void> {
  const { board, out, type, roots, publicKeys, signer } = flags;
  const isThere = hasKeyTree(out);
  if (isThere && !(type || roots || flags.password || publicKeys))
    printLine(`${out} has keys already; they are left as they are.`);
  else if (publicKeys !== undefined) {
    if (!signer) throw new UsageError("--public-keys needs --signer, which signs their certificates");
    await createKeyTree(board, out, { type, roots, makeKey: keysOfSigner(publicKeys, signer) });
  } else {
    const password = flags.password && !isThere ? await newPasswordFor(out) : undefined;
    await createKeyTree(board, out, { type, roots, password, onProgress: progressBar() });
    printLine(
      `Back up ${join(out, "keys")}, and keep it secret: a closed part starts nothing that these keys did not sign.`,
    );
  }
  printLine(`Root hash: ${hexOf(rootHashOf(board, out))}`);
}

export function kek({ board, out, sb }: OnBoard & { out: string; sb?: boolean }): void {
  refuseExisting(out);
  // NXP's nxpimage cannot read a key that ends with a newline.
  saveSecret(out, hexOf(sb ? randomBytes(SB_KEK_LENGTH) : generateFusedKey(board)));
}

export async function sign(
  input: string,
  output: string,
  flags: Signing & { version?: Version; securityCounter?: number; keyInfo?: string; inPlace?: boolean },
): Promise<void> {
  const { board, version, securityCounter, inPlace } = flags;
  if (!version && (securityCounter !== undefined || flags.keyInfo || inPlace))
    throw new UsageError("an application's options need --version");
  const { bytes } = readFirmwareFile(input);
  if (version && isImage(bytes))
    throw new Refusal(`${input} is an image already; leave out --version, or give the payload`);
  const signer = await loadSigner(board, flags.romKeys, flags);
  const slot = board.flash.base + board.map.slot1;
  const keyInfo = flags.keyInfo === undefined ? undefined : readKeyInfo(flags.keyInfo);
  if (version)
    writeFirmware(output, slot, signApplication(board, bytes, signer, { version, securityCounter, keyInfo, inPlace }));
  else if (isImage(bytes)) writeFirmware(output, slot, addRomSignature(board, bytes, signer));
  else writeFirmware(output, board.flash.base, signBootloader(board, bytes, signer));
}

export function keyInfo(flags: Encrypting & { out: string }): void {
  writeOutputs([flags.out, createContext(flags.board, engineOf(flags.board, settingsOf(flags)))]);
}

export async function encrypt(
  input: string,
  output: string,
  flags: Encrypting & RomFlags & { key?: string[]; decrypt?: boolean },
): Promise<void> {
  const { board, decrypt } = flags;
  const engine = engineOf(board, settingsOf(flags));
  const { bytes } = readFirmwareFile(input);
  if (isImage(bytes)) {
    const key = (await loadSigningKeys(flags.key ?? [], flags.signer)).find(canSign);
    const image = parseImage(bufferSource(bytes));
    const signer = romSignatureOf(image) && !decrypt ? await signerOf(board, flags) : undefined;
    writeFirmware(
      output,
      board.flash.base + board.map.slot1,
      decrypt ? decryptImage(board, engine, bytes) : encryptImage(board, engine, bytes, key, signer),
    );
    if (!decrypt && !contextIn(engine, bytes, image)) warnOfNewContext(board);
    if (!decrypt && romSignatureOf(image) && !signer) warn("without --rom-keys the seal is unsigned");
  } else
    writeFirmware(output, board.flash.base, (decrypt ? decryptBootloader : encryptBootloader)(board, engine, bytes));
}

export async function sb(
  input: string,
  output: string,
  flags: Signing & { kek: string; address?: number },
): Promise<void> {
  const { board } = flags;
  const { bytes, address = board.flash.base } = readFirmwareFile(input);
  const commands = programmingCommands(board, flags.address ?? address, bytes);
  writeOutputs([output, encodeSb(await loadSigner(board, flags.romKeys, flags), readSbKekFile(flags.kek), commands)]);
}

export function unpack(input: string, output: string, flags: { kek: string }): void {
  const commands = unpackSb(readFirmwareFile(input).bytes, readSbKekFile(flags.kek), undefined);
  for (const { name, address, count } of commands) printLine(`${name} ${hex(address)} ${hex(count)}`);
  // What is loaded before the flash is enabled are the settings for that, in RAM.
  const loads = commands
    .slice(commands.findLastIndex(({ name }) => name === "enable") + 1)
    .filter(({ name }) => name === "load");
  writeOutputs([output, encodeIntelHex(...loads)]);
}

interface FuseFlags extends OnBoard, RomFlags, EngineFlags, PortFlags {
  readonly close?: boolean;
  readonly closeDebug?: boolean;
  readonly closeDownloader?: boolean;
  readonly resume?: boolean;
  readonly status?: boolean;
  readonly confirm?: boolean;
  readonly prince?: boolean;
  readonly pages?: string;
}

export async function fuses(flags: FuseFlags): Promise<void> {
  const { board, romKeys, kek, close, closeDebug, closeDownloader, resume, confirm, prince, pages } = flags;
  const facts = board.chip.security;
  const isConnected = Boolean(flags.port || flags.usb);
  if (facts && (prince || pages)) throw new UsageError("--prince and --pages are for lpc55s69");
  if (confirm && !isConnected) throw new UsageError("--confirm needs a part: give --port or --usb");
  if (prince && isConnected)
    throw new UsageError("--prince only prints commands, for blhost and the boot ROM; leave out the port");
  const rootHash = flags.rootHash ?? (romKeys === undefined ? undefined : rootHashOf(board, romKeys));
  if (flags.status) {
    if (!isConnected) throw new UsageError("--status needs a part: give --port or --usb");
    return runOnDevice(flags, (client) => reportPart(client, board, rootHash, printLine));
  }
  const encryption = kek === undefined ? undefined : settingsOf({ ...flags, kek });
  const wanted = { rootHash, encryption, close, closeDebug, closeDownloader };
  if (!prince && !Object.values(wanted).some(Boolean))
    throw new UsageError("say what to burn: --rom-keys, --kek, --close, --close-debug or --close-downloader");
  for (const caution of cautionsOf(board, wanted)) printLine(caution);

  if (isConnected)
    await runOnDevice(flags, (client) => provision(client, board, { ...wanted, resume, confirm, log: printLine }));
  else if (facts) for (const step of planFuses(board, facts, wanted)) printLine(describeStep(step));
  else {
    if (close && !rootHash) throw new UsageError("pages for a blank part need --rom-keys with --close");
    const planned = Object.entries(plannedPages(blankPages(), wanted));
    for (const line of prince ? princeCommands(board) : []) printLine(line);
    const settings = [
      close && ", SEC_BOOT_EN",
      closeDebug && ", DCFG_CC_SOCU",
      closeDownloader && ", DEFAULT_ISP_MODE",
    ];
    if (rootHash)
      printLine(`CMPA: ROTKH ${hexOf(rootHash)}${settings.filter(Boolean).join("")}. CFPA: all four roots enabled.`);
    if (pages !== undefined) {
      makeFolder(pages);
      writeOutputs(...planned.map(([name, page]): [string, Uint8Array] => [join(pages, `${name}.bin`), page]));
    }
  }
  if (!confirm)
    printLine(
      `Nothing was burned. ${isConnected ? "To burn it, for ever, add --confirm." : "To check a part against this, add --port or --usb."}`,
    );
}

// The ROM's HAB library, after NXP's HAB4 API reference: it runs a Command Sequence File and remembers what that proved.
import type { KeyObject } from "node:crypto";
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import { checkIssuer, parseCertificate } from "./certificates.js";
import { checkCms } from "./cms.js";
import { type ReadMemory, readLittleWords, sliceOf } from "./fields.js";
import * as hab from "./hab-structures.js";
import { CSF_KEY_SLOT, readStructure, SRK_SLOT, type Structure } from "./hab-structures.js";
import { type Anchor, checkRoot, sha256Of } from "./root-of-trust.js";

export const IVT_LENGTH = 32;
const TAG_IVT = 0xd1;
const TAG_DCD = 0xd2;
const MAJOR_VERSION = 4;
const FLAG_ABSOLUTE = 0x01;
const FLAG_HASHED = 0x80;
const KEY_SLOTS = 5;
const MAX_COMMANDS = 64;
const MAX_BLOCKS = 16;
/** Set and NOP. */
const FREE_COMMANDS = [0xb1, 0xc0];
/** Unlock, Initialize, Write Data and Check Data. They act on hardware that is not modelled. */
const AUTHENTICATED_COMMANDS = [0xb2, 0xb4, 0xcc, 0xcf];

/** The image vector table. All are addresses, and 0 where there is no such part. */
export interface Ivt {
  readonly entry: number;
  readonly dcd: number;
  readonly bootData: number;
  readonly self: number;
  readonly csf: number;
}

export interface Block {
  readonly address: number;
  readonly length: number;
}

export interface InstalledKey {
  readonly key: KeyObject;
  readonly isAuthority: boolean;
  readonly name: string;
}

export function parseIvt(bytes: Uint8Array): Ivt | undefined {
  const isIvt = bytes[0] === TAG_IVT && bytes[1] === 0 && bytes[2] === IVT_LENGTH && bytes[3] >> 4 === MAJOR_VERSION;
  if (!isIvt || bytes.length < IVT_LENGTH) return undefined;
  const [, entry, , dcd, bootData, self, csf] = readLittleWords(sliceOf(bytes, 0, IVT_LENGTH, "the IVT"));
  return { entry, dcd, bootData, self, csf };
}

/** The address of the certificate or signature that an Install Key or Authenticate Data command names. */
export function operandAddress({ parameter, body }: Structure, csf: number): number {
  return sliceOf(body, 4, 4, "a command's operand").readUInt32BE() + (parameter & FLAG_ABSOLUTE ? 0 : csf);
}

export function blocksOf({ body }: Structure): Block[] {
  if (body.length % 8 !== 0 || body.length > 8 + 8 * MAX_BLOCKS) {
    throw new Refusal(`damaged: a command must list whole blocks, and ${MAX_BLOCKS} at most`);
  }
  return Array.from({ length: body.length / 8 - 1 }, (_, index) => ({
    address: body.readUInt32BE(8 + 8 * index),
    length: body.readUInt32BE(12 + 8 * index),
  }));
}

export function readCommands(read: ReadMemory, address: number): { csf: Structure; commands: Structure[] } {
  const csf = readStructure(read, address, "the CSF", hab.TAG_CSF);
  if (csf.parameter >> 4 !== MAJOR_VERSION) throw new Refusal(`unsupported CSF: version ${hex(csf.parameter)}`);
  const commands = hab.readChildren(csf, "a command of the CSF");
  if (commands.length > MAX_COMMANDS) throw new Refusal(`damaged: the CSF has more than ${MAX_COMMANDS} commands`);
  return { csf, commands };
}

/** One for each reset: keys stay installed from one image to the next. Every failure is a Refusal. */
export class HabLibrary {
  readonly keys = new Map<number, InstalledKey>();
  /** Of the installed SRK. */
  root: { readonly hash: Buffer; readonly index: number } | undefined;
  readonly #anchor: Anchor;
  readonly #hasEcdsa: boolean;
  #blocks: Block[] = [];

  constructor(anchor: Anchor, { hasEcdsa } = { hasEcdsa: true }) {
    this.#anchor = anchor;
    this.#hasEcdsa = hasEcdsa;
  }

  /** Ends the work on one image. */
  exit(): void {
    this.#blocks = [];
  }

  authenticateImage(read: ReadMemory, address: number): Ivt {
    const ivt = parseIvt(read(address, IVT_LENGTH, "the IVT"));
    if (!ivt) throw new Refusal(`there is no image vector table at ${hex(address)}`);
    if (ivt.self !== address) throw new Refusal(`it is linked for ${hex(ivt.self)}, and lies at ${hex(address)}`);
    if (ivt.csf === 0) throw new Refusal("unsigned: its IVT names no CSF");
    this.runCsf(read, ivt.csf);
    this.assertBlock(address, IVT_LENGTH, "the IVT");
    if (ivt.dcd) this.assertBlock(ivt.dcd, readStructure(read, ivt.dcd, "the DCD", TAG_DCD).bytes.length, "the DCD");
    if (ivt.bootData) this.assertBlock(ivt.bootData, 1, "the boot data");
    this.assertBlock(ivt.entry - (ivt.entry % 2), 4, "the entry point");
    return ivt;
  }

  assertBlock(address: number, length: number, what: string): void {
    if (!this.#blocks.some((block) => address >= block.address && address + length <= block.address + block.length)) {
      throw new Refusal(`not signed whole: no signed block holds ${what} at ${hex(address)}`);
    }
  }

  runCsf(read: ReadMemory, address: number): void {
    const { csf, commands } = readCommands(read, address);
    let isAuthentic = false;
    const requireAuthentic = (wanted: boolean): void => {
      if (isAuthentic !== wanted) throw new Refusal("damaged: the commands of the CSF are out of order");
    };
    for (const command of commands) {
      const { tag, body } = command;
      const operand = (what: string, expected: number) =>
        readStructure(read, operandAddress(command, address), what, expected);
      if (tag === hab.INSTALL_KEY) {
        requireAuthentic(body[3] > CSF_KEY_SLOT);
        this.#install(command, operand("a certificate", hab.TAG_CERTIFICATE));
      } else if (tag === hab.AUTHENTICATE_DATA) {
        const [slot, protocol] = body;
        if (protocol !== hab.PROTOCOL_CMS) throw new Refusal("unsupported CSF: it decrypts, or signs without CMS");
        const signature = operand("a signature", hab.TAG_SIGNATURE).body;
        const blocks = blocksOf(command);
        const isOfCsf = slot === CSF_KEY_SLOT;
        requireAuthentic(!isOfCsf);
        if (isOfCsf !== (blocks.length === 0)) throw new Refusal("damaged: a command of the CSF has the wrong blocks");
        const parts = isOfCsf
          ? [csf.bytes]
          : blocks.map((block) => read(block.address, block.length, "a signed block"));
        checkCms(signature, Buffer.concat(parts), this.#signingKey(slot), isOfCsf ? "the CSF" : "the image");
        this.#blocks.push(...blocks);
        isAuthentic = true;
      } else if (AUTHENTICATED_COMMANDS.includes(tag)) requireAuthentic(true);
      else if (!FREE_COMMANDS.includes(tag)) throw new Refusal(`unsupported CSF: it has the command ${hex(tag)}`);
    }
    if (!isAuthentic) throw new Refusal("unsigned: the CSF does not authenticate itself");
  }

  /** With fast authentication an SRK that is no CA signs everything, and there is no CSF key. */
  #signingKey(slot: number): KeyObject {
    const installed = this.keys.get(slot) ?? (slot === CSF_KEY_SLOT ? this.keys.get(SRK_SLOT) : undefined);
    if (!installed) throw new Refusal(`damaged: the CSF uses key ${slot}, which is not installed`);
    if (installed.isAuthority) throw new Refusal(`bad certificate: ${installed.name} is a CA, and may not sign data`);
    return installed.key;
  }

  #install({ parameter: flags, body }: Structure, data: Structure): void {
    const [protocol, , source, target] = body;
    const isSrk = target === SRK_SLOT;
    if (protocol !== (isSrk ? hab.PROTOCOL_SRK : hab.PROTOCOL_X509) || target >= KEY_SLOTS) {
      throw new Refusal(`unsupported CSF: it installs key ${target} by protocol ${hex(protocol)}`);
    }
    if (isSrk) {
      const root = { hash: hab.srkHash(data.bytes), index: source };
      checkRoot(this.#anchor, root.hash, source);
      this.#store(target, { ...hab.readSrk(data.bytes, source), name: `SRK${source + 1}` });
      this.root = root;
      return;
    }
    if (target === CSF_KEY_SLOT && (source !== SRK_SLOT || !(flags & hab.FLAG_CSF_KEY))) {
      throw new Refusal("damaged: the CSF key is not installed under the SRK");
    }
    const issuer = this.keys.get(source);
    if (!issuer?.isAuthority) throw new Refusal(`bad certificate: key ${source} is not an installed CA`);
    if (flags & FLAG_HASHED && !sha256Of(data.bytes).equals(body.subarray(8))) {
      throw new Refusal("bad certificate: it is not the one that the CSF names");
    }
    const certificate = parseCertificate(data.body);
    checkIssuer(certificate, issuer.key);
    this.#store(target, certificate);
  }

  #store(slot: number, key: InstalledKey): void {
    if (key.key.asymmetricKeyType !== "rsa" && !this.#hasEcdsa) {
      throw new Refusal("unsupported key: this ROM verifies RSA only");
    }
    const earlier = this.keys.get(slot);
    if (earlier && !earlier.key.equals(key.key)) {
      throw new Refusal(`other keys than SBL's: HAB holds ${earlier.name} until a reset, and cannot take ${key.name}`);
    }
    this.keys.set(slot, key);
  }
}

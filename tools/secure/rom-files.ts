// `verify` and `dumpinfo` for the boot ROMs' formats.
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import type { Report } from "../image/describe.js";
import type { CertificateBlock } from "./certificate-block.js";
import { type Certificate, keyTypeName, parseCertificate } from "./certificates.js";
import { memoryOf } from "./fields.js";
import { blocksOf, HabLibrary, type Ivt, operandAddress, parseIvt, readCommands } from "./hab-library.js";
import * as hab from "./hab-structures.js";
import { parseMbi, parseMbiHeader, verifyMbi } from "./mbi.js";
import { type Anchor, hexOf } from "./root-of-trust.js";
import type { SbCommand } from "./sb2/commands.js";
import { isSbFile, parseSb, unpackSb, verifySb } from "./sb2/file.js";

/** A file starts at its signed part, or is flash contents with a boot header below that. */
const OFFSETS = [0, 0x1000];

export interface RomFile {
  readonly format: "hab" | "mbi" | "sb2";
  describe(kek?: Uint8Array): Report;
  /** Throws a Refusal unless a closed part with this root of trust would take it. Gives what was left unchecked. */
  verify(anchor: Anchor, kek?: Uint8Array): string | undefined;
}

const describeCertificate = ({ name, key }: Certificate): Report => ({ subject: name, key: keyTypeName(key) });

function describeBlock({ rootHash, rootIndex, buildNumber, chain }: CertificateBlock): Report {
  return {
    root_hash: hexOf(rootHash),
    root: rootIndex + 1,
    build_number: buildNumber,
    certificates: chain.map(describeCertificate),
  };
}

export function describeSbCommand({ name, address, count }: Required<SbCommand>): Report {
  return { command: name, address: hex(address), length: count };
}

function habFile(image: Uint8Array, ivt: Ivt): RomFile {
  const read = memoryOf(image, ivt.self);
  function describe(): Report {
    if (ivt.csf === 0) throw new Refusal("unsigned: its image vector table names no CSF");
    const { commands } = readCommands(read, ivt.csf);
    const installed = (protocol: number): hab.Structure[] =>
      commands
        .filter(({ tag, body }) => tag === hab.INSTALL_KEY && body[0] === protocol)
        .map((command) => hab.readStructure(read, operandAddress(command, ivt.csf), "a key"));
    const [table] = installed(hab.PROTOCOL_SRK);
    return {
      format: "HAB4",
      ivt: Object.fromEntries(Object.entries(ivt).map(([name, address]) => [name, hex(address)])),
      root_hash: table ? hexOf(hab.srkHash(table.bytes)) : "none",
      certificates: installed(hab.PROTOCOL_X509).map(({ body }) => describeCertificate(parseCertificate(body))),
      signed: commands
        .filter(({ tag }) => tag === hab.AUTHENTICATE_DATA)
        .flatMap(blocksOf)
        .map(({ address, length }) => ({ address: hex(address), length })),
    };
  }
  return { format: "hab", describe, verify: (anchor) => void new HabLibrary(anchor).authenticateImage(read, ivt.self) };
}

function mbiFile(image: Uint8Array): RomFile {
  function describe(): Report {
    const { length, loadAddress, block } = parseMbi(image);
    return { format: "Master Boot Image", length, load_address: hex(loadAddress), ...describeBlock(block) };
  }
  return { format: "mbi", describe, verify: (anchor) => void verifyMbi(image, anchor) };
}

function sbFile(bytes: Uint8Array): RomFile {
  return {
    format: "sb2",
    describe(kek) {
      const { block, createdAt } = parseSb(bytes);
      const commands = kek ? unpackSb(bytes, kek, undefined).map(describeSbCommand) : "encrypted; give --kek";
      return { format: "SB2.1", created: createdAt.toISOString(), ...describeBlock(block), commands };
    },
    verify(anchor, kek) {
      if (kek) return void unpackSb(bytes, kek, anchor);
      return verifySb(bytes, anchor).hasDigest ? undefined : "its commands were not checked; add --kek";
    },
  };
}

/** Undefined for any other kind of file. */
export function openRomFile(bytes: Uint8Array): RomFile | undefined {
  if (isSbFile(bytes)) return sbFile(bytes);
  for (const image of OFFSETS.map((offset) => bytes.subarray(offset))) {
    const ivt = parseIvt(image);
    if (ivt) return habFile(image, ivt);
    if (parseMbiHeader(image)) return mbiFile(image);
  }
  return undefined;
}

// Applications for an SBL that leaves verification to the boot ROM. common/rom/authority.ts reads what is written here.
import type { Board } from "../../boards/board.js";
import { parseImage } from "../../common/image.js";
import { romSignatureOf } from "../../common/rom/authority.js";
import { IN_PLACE, MBI_STATEMENT_OFFSET, statementOf, TLV_ROM_SIGNATURE } from "../../common/rom/formats.js";
import { bufferSource } from "../../hal/byte-source.js";
import type { HabFacts } from "../../hal/nxp/chip.js";
import { Refusal } from "../../hal/refusal.js";
import { MAX_ROM_SIGNATURE_LENGTH } from "../../hal/rom.js";
import { type SignOptions, signImage } from "../image/sign.js";
import { targetOfPayload } from "../image/target.js";
import { signProgram } from "./boot-image.js";
import type { Signer } from "./cms.js";
import { littleWords, memoryOf, type ReadMemory } from "./fields.js";
import { HabLibrary } from "./hab-library.js";
import { encodeCsf } from "./hab-sign.js";
import { signMbi, verifyMbi } from "./mbi.js";
import type { Anchor } from "./root-of-trust.js";

/** Execution there faults, so a signature that someone puts where the ROM boots from starts nothing. */
const NO_CODE = 0xefffffff;
const MAX_AREA_SIZE = 0xffff;

export interface ApplicationOptions extends Pick<SignOptions, "version" | "securityCounter" | "keyInfo"> {
  /** Also signs the payload itself, in NXP's layout, so that NXP's SBL takes the image too. */
  readonly inPlace?: boolean;
}

export function romSignatureOver({ chip: { rom } }: Board, digest: Uint8Array, signer: Signer): Buffer {
  const statement = statementOf(digest);
  if (rom.format === "hab") return encodeCsf(rom, signer, rom.statementAddress, statement);
  const vectors = littleWords(...Array(MBI_STATEMENT_OFFSET / 4).fill(NO_CODE));
  return signMbi(signer, Buffer.concat([vectors, statement]), 0);
}

/** Appends the ROM signature of its stated digest to a finished image. It covers all that the digest covers. */
export function addRomSignature(board: Board, bytes: Uint8Array, signer: Signer): Buffer {
  const image = parseImage(bufferSource(bytes));
  if (romSignatureOf(image)) throw new Refusal("it has a ROM signature already; start from the unsigned payload");
  if (bytes.length > image.size) throw new Refusal("it is padded; give the image as it is without --pad");
  const signature = romSignatureOver(board, image.digest, signer);
  const signed = Buffer.concat([bytes, littleWords(TLV_ROM_SIGNATURE + 0x10000 * signature.length), signature]);
  const areaSize = signed.length - image.signedSize;
  if (signature.length > MAX_ROM_SIGNATURE_LENGTH || areaSize > MAX_AREA_SIZE) {
    throw new Refusal(`the certificates are too long: a ROM signature holds ${MAX_ROM_SIGNATURE_LENGTH} bytes`);
  }
  signed.writeUInt16LE(areaSize, image.signedSize + 2);
  return signed;
}

export function signApplication(
  board: Board,
  payload: Uint8Array,
  signer: Signer,
  options: ApplicationOptions,
): Buffer {
  const { version, securityCounter, keyInfo, inPlace } = options;
  const header = { version, securityCounter, keyInfo, target: targetOfPayload(payload) };
  if (!inPlace) return addRomSignature(board, signImage(payload, header), signer);
  const { headerSize, entry } = IN_PLACE[board.chip.rom.format];
  const slot = board.flash.base + board.map.slot1;
  const signed = signProgram(board, payload, signer, slot + headerSize + entry, slot);
  return addRomSignature(board, signImage(signed, { ...header, headerSize }), signer);
}

/** Where a HAB signature is taken to lie. Any address below the statement would do. */
const SIGNATURE_ADDRESS = 0x20000000;

/** Throws a Refusal unless the CSF signs the statement. */
export function runStatementCsf(
  library: HabLibrary,
  { statementAddress }: HabFacts,
  statement: Uint8Array,
  csf: Uint8Array,
): void {
  const read: ReadMemory = (address, ...range) =>
    (address < statementAddress ? memoryOf(csf, SIGNATURE_ADDRESS) : memoryOf(statement, statementAddress))(
      address,
      ...range,
    );
  library.runCsf(read, SIGNATURE_ADDRESS);
  library.assertBlock(statementAddress, statement.length, "the statement");
}

/** Throws a Refusal unless a closed part would take the image's word for its digest. */
export function checkRomSignature(board: Board, bytes: Uint8Array, anchor: Anchor): void {
  const image = parseImage(bufferSource(bytes));
  const tlv = romSignatureOf(image);
  if (!tlv) throw new Refusal("unsigned image: it has no ROM signature; sign it with xsboot secure sign");
  const rom = board.chip.rom;
  const [statement, signature] = [statementOf(image.digest), bytes.subarray(tlv.offset, tlv.offset + tlv.length)];
  if (rom.format === "hab") runStatementCsf(new HabLibrary(anchor, rom), rom, statement, signature);
  else {
    const signed = signature.subarray(MBI_STATEMENT_OFFSET, verifyMbi(signature, anchor).certificateOffset);
    if (Buffer.compare(signed, statement) !== 0) throw new Refusal("bad signature: it is of another image");
  }
}

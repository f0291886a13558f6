// A signed Master Boot Image: the program, a certificate block, any TrustZone presets, and an RSA signature of them all.
// Its header is in four vectors that the core does not use.
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import {
  type CertificateBlock,
  checkSigned,
  encodeCertificateBlock,
  parseCertificateBlock,
  signatureLengthOf,
  withSignature,
} from "./certificate-block.js";
import type { Signer } from "./cms.js";
import { padded, type ReadMemory, sliceOf } from "./fields.js";
import type { Anchor } from "./root-of-trust.js";

export const MBI_HEADER_LENGTH = 0x38;
const LENGTH = 0x20;
const TYPE = 0x24;
const CERTIFICATES = 0x28;
const LOAD_ADDRESS = 0x34;
/** In the type's low byte. With the bits above it clear, TrustZone is on, so the program starts in the secure state. */
const SIGNED_XIP = 0x04;

export interface MbiHeader {
  readonly length: number;
  readonly type: number;
  readonly certificateOffset: number;
  readonly loadAddress: number;
}

export interface Mbi extends MbiHeader {
  readonly block: CertificateBlock;
}

/** Undefined unless it is that of a signed image that executes in place. */
export function parseMbiHeader(bytes: Uint8Array): MbiHeader | undefined {
  if (bytes.length < MBI_HEADER_LENGTH || bytes[TYPE] !== SIGNED_XIP) return undefined;
  const header = sliceOf(bytes, 0, MBI_HEADER_LENGTH, "the header");
  const [length, type, certificateOffset, loadAddress] = [LENGTH, TYPE, CERTIFICATES, LOAD_ADDRESS].map((field) =>
    header.readUInt32LE(field),
  );
  return { length, type, certificateOffset, loadAddress };
}

/** `program` starts at its vector table. An earlier signature is dropped. */
export function signMbi(signer: Signer, program: Uint8Array, loadAddress: number): Buffer {
  const body = padded(program.subarray(0, parseMbiHeader(program)?.certificateOffset), 4);
  if (body.length < MBI_HEADER_LENGTH) throw new Refusal("it is too short to hold a vector table");
  const block = encodeCertificateBlock(signer, body.length, 4);
  body.writeUInt32LE(body.length + block.length + signatureLengthOf(signer.image.key), LENGTH);
  body.writeUInt32LE(SIGNED_XIP, TYPE);
  body.writeUInt32LE(body.length, CERTIFICATES);
  body.writeUInt32LE(loadAddress, LOAD_ADDRESS);
  return withSignature(Buffer.concat([body, block]), signer);
}

/** As much as its header says that there is. */
export function readMbi(read: ReadMemory, address: number): Buffer {
  const header = read(address, MBI_HEADER_LENGTH, "the image");
  return read(address, parseMbiHeader(header)?.length ?? MBI_HEADER_LENGTH, "the end of the image");
}

export function parseMbi(bytes: Uint8Array): Mbi {
  const header = parseMbiHeader(bytes);
  if (!header) throw new Refusal(`unsigned: its image type is ${hex(bytes[TYPE] ?? 0)}, not ${hex(SIGNED_XIP)}`);
  const image = sliceOf(bytes, 0, header.length, "the end of the image");
  return { ...header, block: parseCertificateBlock(image, header.certificateOffset) };
}

export function verifyMbi(bytes: Uint8Array, anchor: Anchor): Mbi {
  const mbi = parseMbi(bytes);
  const { length, certificateOffset, block } = mbi;
  const { signedLength, signatureLength } = block;
  const isSignedWhole = certificateOffset >= MBI_HEADER_LENGTH && certificateOffset + block.length <= signedLength;
  if (!isSignedWhole || signedLength + signatureLength !== length) {
    throw new Refusal("damaged: its header and its certificate block disagree on what is signed");
  }
  checkSigned(bytes, signedLength, block, anchor);
  return mbi;
}

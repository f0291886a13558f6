// Encrypts an application's image for execution in place. common/encrypted-image.ts describes the result.
import type { KeyObject } from "node:crypto";
import type { Board } from "../../../boards/board.js";
import {
  findSeal,
  SEAL_MAGIC,
  TLV_SEAL_HASH,
  TLV_SEAL_ROM_SIGNATURE,
  TLV_SEAL_SIGNATURE,
} from "../../../common/encrypted-image.js";
import { imageCapacity } from "../../../common/flash-map.js";
import { type Image, KEY_CONTEXT_OFFSET, parseImage, TLV_MAGIC, type Tlv } from "../../../common/image.js";
import { readTarget } from "../../../common/image-target.js";
import { HashMismatch } from "../../../common/verify.js";
import { hex } from "../../../hal/binary.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { ERASED } from "../../../hal/flash.js";
import { Refusal } from "../../../hal/refusal.js";
import { checkHash, checkSignature } from "../../image/check.js";
import { encodeArea, signImage, type TlvEntry } from "../../image/sign.js";
import { signData } from "../../image/signer.js";
import { romSignatureOver } from "../application.js";
import type { Signer } from "../cms.js";
import { alignUp, littleWords, padded } from "../fields.js";
import { sha256Of } from "../root-of-trust.js";
import { BLOCK, type Direction } from "./aes.js";
import { APPLICATION_CONTEXT, type Engine } from "./engine.js";
import { type CipherRegion, transformRegions } from "./region.js";

const USUAL_HEADER_SIZE = 0x400;

/** The slot's last sector stays plain, since NXP's SFW reads the trailer through the engine. */
const regionLimit = ({ map, flash }: Board): number => imageCapacity(map, flash, "swap");

/** A context for the part of slot 1 from the end of the header up to `end`, by default as far as an image can reach. */
export function createContext(
  board: Board,
  engine: Engine,
  headerSize = USUAL_HEADER_SIZE,
  end = regionLimit(board),
): Uint8Array {
  const slot = board.flash.base + board.map.slot1;
  return engine.create(APPLICATION_CONTEXT, { start: slot + alignUp(headerSize, engine.granule), end: slot + end });
}

/** Undefined if the header has none. */
export function contextIn(engine: Engine, bytes: Uint8Array, { headerSize }: Image): Uint8Array | undefined {
  const end = KEY_CONTEXT_OFFSET + engine.places[APPLICATION_CONTEXT].length;
  const context = bytes.subarray(KEY_CONTEXT_OFFSET, end);
  const isBlank = [0, ERASED].some((blank) => context.every((byte) => byte === blank));
  return end > headerSize || isBlank ? undefined : context;
}

/**
 * `signed` is a plain image. One without a key context gets a fresh one, and `key` signs it again.
 * With `key`, or the boot ROM's `signer`, the seal is signed, and so the context can be trusted before it is installed.
 */
export function encryptImage(
  board: Board,
  engine: Engine,
  signed: Uint8Array,
  key?: KeyObject,
  signer?: Signer,
): Uint8Array {
  if (findSeal(parseImage(bufferSource(signed)), TLV_SEAL_HASH)) throw new Refusal("it is encrypted already");
  const given = key ? checkSignature(signed, [key]) : checkHash(signed);
  const hasContext = contextIn(engine, signed, given) !== undefined;
  if (!key && !hasContext) {
    throw new Refusal("it has no key context; give --key to sign it again with one, or sign it with --key-info");
  }
  const isReady = hasContext && (given.headerSize + given.payloadSize) % BLOCK === 0;
  const plain = key && !isReady ? signAgain(board, engine, signed, given, key) : signed;
  const image = parseImage(bufferSource(plain));
  const stored = transformPayload(board, engine, "encrypt", plain, image);

  const sealed = Buffer.concat([littleWords(SEAL_MAGIC), stored.subarray(4)]);
  // The hash goes last, where it becomes part of what tells one image from another.
  const seal = [
    ...(key ? [{ type: TLV_SEAL_SIGNATURE, value: signData(sealed, key, "pss") }] : []),
    ...(signer ? [{ type: TLV_SEAL_ROM_SIGNATURE, value: romSignatureOver(board, sha256Of(sealed), signer) }] : []),
    { type: TLV_SEAL_HASH, value: sha256Of(sealed) },
  ];
  const result = Buffer.concat([stored, encodeArea(TLV_MAGIC, [...entriesOf(plain, image, false), ...seal])]);
  parseImage(bufferSource(result), imageCapacity(board.map, board.flash, board.defaultMode));
  return result;
}

/** The signed image again, without the seal. Throws unless it has the hash that was signed. */
export function decryptImage(board: Board, engine: Engine, encrypted: Uint8Array): Uint8Array {
  const image = parseImage(bufferSource(encrypted));
  const isSeal = ({ type }: TlvEntry): boolean =>
    [TLV_SEAL_HASH, TLV_SEAL_SIGNATURE, TLV_SEAL_ROM_SIGNATURE].includes(type);
  const plain = Buffer.concat([
    transformPayload(board, engine, "decrypt", encrypted, image),
    encodeArea(
      TLV_MAGIC,
      entriesOf(encrypted, image, false).filter((entry) => !isSeal(entry)),
    ),
  ]);
  try {
    checkHash(plain);
  } catch (error) {
    if (error instanceof HashMismatch)
      throw new Refusal("it does not decrypt to what was signed: it is damaged, or plain");
    throw error;
  }
  return plain;
}

function entriesOf(bytes: Uint8Array, { tlvs }: Image, isProtected: boolean): TlvEntry[] {
  const entryOf = ({ type, offset, length }: Tlv): TlvEntry => ({
    type,
    value: bytes.subarray(offset, offset + length),
  });
  return tlvs.filter((tlv) => tlv.isProtected === isProtected).map(entryOf);
}

/** Pads the payload to whole blocks, or to the end of a fresh region: NXP's SBL reads the TLVs through the engine. */
function signAgain(board: Board, engine: Engine, bytes: Uint8Array, image: Image, key: KeyObject): Uint8Array {
  const { headerSize, payloadSize, version, loadAddress, flags } = image;
  const { granule } = engine;
  const kept = contextIn(engine, bytes, image);
  const payloadEnd = headerSize + payloadSize;
  const end = kept ? alignUp(payloadEnd, BLOCK) : alignUp(Math.max(payloadEnd, headerSize + granule), granule);
  const payload = Buffer.alloc(end - headerSize, ERASED);
  payload.set(bytes.subarray(headerSize, payloadEnd));
  const keyInfo = kept ?? createContext(board, engine, headerSize, Math.min(end, regionLimit(board)));
  const protectedTlvs = entriesOf(bytes, image, true);
  const target = readTarget(bufferSource(bytes), image);
  return signImage(payload, { key, target, version, headerSize, keyInfo, protectedTlvs, loadAddress, flags });
}

/** Returns the signed part of the image. */
function transformPayload(board: Board, engine: Engine, direction: Direction, bytes: Uint8Array, image: Image): Buffer {
  const slot = board.flash.base + board.map.slot1;
  const payloadEnd = image.headerSize + image.payloadSize;
  const regions = regionsOf(board, engine, bytes, image);
  const result = Buffer.from(bytes.subarray(0, image.signedSize));
  const blocks = padded(result.subarray(0, payloadEnd), BLOCK);
  transformRegions(regions, direction, slot, blocks);
  result.set(blocks.subarray(image.headerSize, payloadEnd), image.headerSize);
  if (direction === "encrypt" && payloadEnd % BLOCK !== 0) {
    const seen = padded(result.subarray(0, payloadEnd), BLOCK);
    transformRegions(regions, "decrypt", slot, seen);
    if (!seen.subarray(image.headerSize, payloadEnd).equals(bytes.subarray(image.headerSize, payloadEnd))) {
      throw new Refusal(`ECB takes whole blocks; give --key, or pad the program to a multiple of ${BLOCK} bytes`);
    }
  }
  return result;
}

function regionsOf(board: Board, engine: Engine, bytes: Uint8Array, image: Image): CipherRegion[] {
  const context = contextIn(engine, bytes, image);
  if (!context) throw new Refusal("it has no key context, so it is not encrypted");
  const regions = engine.open(APPLICATION_CONTEXT, context);
  if (!regions) throw new Refusal("its key context is for another KEK, scramble or board");
  const slot = board.flash.base + board.map.slot1;
  const stray = regions.find(({ start, end }) => start < slot + image.headerSize || end > slot + board.map.slotSize);
  if (stray) {
    throw new Refusal(`its key context covers ${hex(stray.start)} to ${hex(stray.end)}, more than slot 1's payload`);
  }
  return regions;
}

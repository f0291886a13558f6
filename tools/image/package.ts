// Makes and opens the packages that sfw/unwrap/package.ts describes.
import { constants, deflateRawSync } from "node:zlib";
import { createDelta } from "fossil-delta";
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { BUFFER_LENGTH } from "../../common/flash-io.js";
import { FLAG_PACKAGE, HEADER_LENGTH, type Image, parseHeader, parseImage } from "../../common/image.js";
import { readTarget } from "../../common/image-target.js";
import { encodeVersion, formatVersion } from "../../common/version.js";
import { bufferSource, readBytes } from "../../hal/byte-source.js";
import { portableInflater } from "../../hal/mock/inflater.js";
import { Refusal } from "../../hal/refusal.js";
import * as format from "../../sfw/unwrap/package.js";
import { MAX_FIRMWARE_SIZE } from "./segments.js";
import { type SignOptions, signImage } from "./sign.js";

/** Of the payload. It has the target, and any padding of a cipher's after that. */
const TAIL_OF_PAYLOAD = 128;
/** Such a chip has no 3 KiB to spare for packages that are a fifteenth smaller. */
const SMALL_RAM = 128 * 1024;

export interface PackOptions extends Pick<SignOptions, "key" | "encryption"> {
  /** The release that the device runs, as it lies in its slot. */
  readonly from?: Uint8Array;
  readonly compress?: boolean;
  /** By default the EVK that the image names. */
  readonly board?: Board;
}

export function isPackage(bytes: Uint8Array): boolean {
  return bytes.length >= HEADER_LENGTH && (parseHeader(bytes).flags & FLAG_PACKAGE) !== 0;
}

/** A delta that saves nothing is not made: the package then suits any base. */
export function packImage(
  bytes: Uint8Array,
  { from, compress = true, board, ...signing }: PackOptions = {},
): Uint8Array {
  const image = parseImage(bufferSource(bytes));
  const tailStart = image.headerSize + Math.max(image.payloadSize - TAIL_OF_PAYLOAD, 0);
  const [body, tail] = [bytes.subarray(0, tailStart), bytes.subarray(tailStart, image.size)];
  const target = readTarget(bufferSource(bytes), image);
  const windowBits = compress ? windowBitsFor(board ?? BOARDS.find(({ name }) => name === target.board)) : 0;
  const encode = (plain: Uint8Array): Uint8Array => (windowBits ? deflate(plain, windowBits) : plain);
  let stream = encode(body);
  let base: Image | undefined;
  if (from) {
    const earlier = parseImage(bufferSource(from));
    // Only what the digest covers is sure to be on the device: the release may have been signed again.
    const delta = encode(createDelta(from.subarray(0, earlier.signedSize), body));
    if (delta.length < stream.length) [stream, base] = [delta, earlier];
  }
  const manifest = Buffer.alloc(format.MANIFEST_END - format.MANIFEST_OFFSET);
  const flags = (windowBits << 8) | (base ? format.DELTA : 0);
  const words = [format.MANIFEST_MAGIC, format.MANIFEST_FORMAT, flags, image.size, stream.length, tail.length];
  for (const [index, word] of words.entries()) manifest.writeUInt32LE(word, 4 * index);
  if (base) {
    manifest.writeUInt32LE(base.signedSize, 24);
    manifest.set([...encodeVersion(base.version), ...base.digest], 28);
  }
  return signImage(Buffer.concat([stream, tail]), {
    ...signing,
    version: image.version,
    target,
    flags: FLAG_PACKAGE,
    headerSize: format.MANIFEST_END,
    manifest,
  });
}

function windowBitsFor(board: Board | undefined): number {
  const ram = board?.chip.ram.reduce((total, { size }) => total + size, 0) ?? Infinity;
  return ram > SMALL_RAM ? format.MAX_WINDOW_BITS : format.MIN_WINDOW_BITS;
}

function deflate(bytes: Uint8Array, windowBits: number): Uint8Array {
  const options = { windowBits, level: constants.Z_BEST_COMPRESSION };
  // A lower memLevel makes shorter blocks, whose codes can suit a firmware's different parts better.
  return [5, 6, 7, 8, 9]
    .map((memLevel) => deflateRawSync(bytes, { ...options, memLevel }))
    .reduce((best, next) => (next.length < best.length ? next : best));
}

/** The image in a package that is not encrypted, by the device's own code. */
export function unpackImage(bytes: Uint8Array, from: Uint8Array = new Uint8Array()): Uint8Array {
  const file = bufferSource(bytes);
  const manifest = format.decodeManifest(bytes);
  const { base, imageSize } = manifest;
  if (imageSize > MAX_FIRMWARE_SIZE) throw new Refusal(`damaged package: it claims an image of ${imageSize} bytes`);
  if (base) {
    const earlier = from.length > 0 ? parseImage(bufferSource(from)) : undefined;
    if (!earlier || Buffer.compare(earlier.digest, base.digest) !== 0 || base.length > earlier.signedSize) {
      throw new Refusal(
        `wrong base: the delta needs the build of ${formatVersion(base.version)} that it was made from`,
      );
    }
  }
  const tools = { inflater: portableInflater(), watchdog: { feed() {} } };
  const image = format.unpacked(
    tools,
    file,
    parseImage(file),
    manifest,
    bufferSource(from),
    new Uint8Array(BUFFER_LENGTH),
  );
  return readBytes(image, 0, imageSize);
}

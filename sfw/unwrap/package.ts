// A package is itself an MCUboot image, marked as not bootable, so it is hashed, signed and encrypted like one.
//
//   header    the version and the target of the image inside, and at 128 the manifest:
//               0 "XSBK"   4 format   8 flags   9 window   12 the image's size   16 the stream's length   20 the tail's length
//               24 the bytes of the base that a delta draws on   28 the base's version   36 the base's digest
//   payload   the stream, which unpacks to the image less its tail; then the tail, as it is
//
// The tail has the TLVs and the payload's end, which a check reads first. A stream can only be read from its start.
import type { Image } from "../../common/image.js";
import type { Kernels } from "../../common/signature.js";
import { decodeVersion, formatVersion, type Version } from "../../common/version.js";
import { viewOf } from "../../hal/binary.js";
import type { ByteSource } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";
import { patched } from "./delta.js";
import { damagedPackage, inflated, restOf, type Stream, type Unpacking } from "./streams.js";

export const MANIFEST_OFFSET = 128;
export const MANIFEST_END = 196;
export const MANIFEST_MAGIC = 0x4b425358;
export const MANIFEST_FORMAT = 1;
export const DELTA = 1;
/** Of deflate's window, which a device keeps in RAM. */
export const MIN_WINDOW_BITS = 10;
export const MAX_WINDOW_BITS = 12;

/** A check skips a header of at most 64 KiB a few times. More would let a package choose how long it takes. */
const MAX_SKIPPED = 0x40000;
const SKIP_LENGTH = 256;

export interface Manifest {
  /** 0 if it is not compressed. */
  readonly windowBits: number;
  readonly imageSize: number;
  readonly streamLength: number;
  readonly tailLength: number;
  /** Of a delta: the release that must be running. */
  readonly base?: { readonly length: number; readonly version: Version; readonly digest: Uint8Array };
}

/** `start` is the start of the package. */
export function decodeManifest(start: Uint8Array): Manifest {
  const bytes = start.subarray(MANIFEST_OFFSET, MANIFEST_END);
  const wordAt = (offset: number): number => viewOf(bytes).getUint32(offset, true);
  if (start.length < MANIFEST_END || wordAt(0) !== MANIFEST_MAGIC) {
    throw new Refusal("unsupported image: it is marked as not bootable, and is no package");
  }
  const [flags, windowBits] = [bytes[8], wordAt(8) >>> 8];
  const isKnownWindow = windowBits === 0 || (windowBits >= MIN_WINDOW_BITS && windowBits <= MAX_WINDOW_BITS);
  if (wordAt(4) !== MANIFEST_FORMAT || flags > DELTA || !isKnownWindow) {
    throw new Refusal("unsupported package: a later xsboot made it; offer the signed image itself");
  }
  const base = { length: wordAt(24), version: decodeVersion(bytes.subarray(28)), digest: bytes.subarray(36) };
  return {
    windowBits,
    imageSize: wordAt(12),
    streamLength: wordAt(16),
    tailLength: wordAt(20),
    base: flags & DELTA ? base : undefined,
  };
}

/** Throws a Refusal if the package is a delta for another release than `running`. */
export function checkBase({ bytes }: Kernels, { base }: Manifest, running: Image | undefined): void {
  if (!base || (running && bytes.equal(base.digest, running.digest) && base.length <= running.signedSize)) return;
  const [needed, found] = [formatVersion(base.version), running ? formatVersion(running.version) : "none"];
  const has = needed === found ? "another build of it" : found;
  throw new Refusal(`wrong base: the delta needs version ${needed}, and this device has ${has}`);
}

/**
 * The image in a package. It is quick to read forwards and in its tail; any other read starts the stream again.
 * It keeps `buffer` for itself.
 */
export function unpacked(
  hal: Unpacking,
  file: ByteSource,
  { headerSize, payloadSize }: Image,
  { windowBits, imageSize, streamLength, tailLength, base }: Manifest,
  baseImage: ByteSource,
  buffer: Uint8Array,
): ByteSource {
  if (headerSize < MANIFEST_END || streamLength + tailLength > payloadSize || tailLength > imageSize) {
    throw damagedPackage("its sizes do not add up");
  }
  const tailStart = imageSize - tailLength;
  let stream: Stream | undefined;
  let position = 0;
  let skipped = 0;

  function open(): Stream {
    const stored: ByteSource = { size: headerSize + streamLength, read: (at, into) => file.read(at, into) };
    const plain = windowBits ? inflated(hal, stored, headerSize, windowBits, buffer) : restOf(stored, headerSize);
    return base ? patched(plain, { size: base.length, read: (at, into) => baseImage.read(at, into) }) : plain;
  }

  function take(from: Stream, into: Uint8Array): void {
    if (from(into) < into.length) throw damagedPackage("it ends early");
    position += into.length;
  }

  function readStream(offset: number, into: Uint8Array): void {
    if (!stream || offset < position) [stream, position] = [open(), 0];
    skipped += offset - position;
    if (skipped > MAX_SKIPPED) throw damagedPackage("its image is not laid out as a signed one");
    if (position < offset) {
      const scrap = new Uint8Array(SKIP_LENGTH);
      while (position < offset) {
        hal.watchdog.feed();
        take(stream, scrap.subarray(0, offset - position));
      }
    }
    take(stream, into);
  }

  return {
    size: imageSize,
    read(offset, into) {
      const streamed = Math.min(Math.max(tailStart - offset, 0), into.length);
      if (streamed > 0) readStream(offset, streamed < into.length ? into.subarray(0, streamed) : into);
      if (streamed === into.length) return;
      file.read(headerSize + streamLength + offset + streamed - tailStart, into.subarray(streamed));
    },
  };
}

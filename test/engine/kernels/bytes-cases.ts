import { crc32 } from "node:zlib";
import { portableBytes } from "../../../hal/mock/bytes.js";
import { ALIGNMENTS, misaligned, range, seededValues } from "./values.js";

/** Enough for a head, two blocks, words and a tail. */
const SIZES = [...range(80), 255, 256, 1027];
/** A head, a block, a word and a tail at every alignment. */
const COMPARED_SIZE = 45;

const flipped = (bytes, index) => bytes.with(index, bytes[index] ^ (1 << (index % 8)));

function* pairCases(values, size, targetOffset, sourceOffset) {
  const target = misaligned(values.bytes(size), targetOffset);
  const source = misaligned(values.bytes(size), sourceOffset);
  const label = `${size} bytes at +${targetOffset} and +${sourceOffset}`;
  const xored = target.slice();
  portableBytes.xor(xored, source);
  yield { label, call: ["bytesCopy", target, source, size], output: source };
  yield { label, call: ["bytesXor", target, source, size], output: xored };
  yield { label, call: ["bytesEqual", target, misaligned(target, sourceOffset), size], value: true };
  for (const index of differences(values, size)) {
    const other = misaligned(flipped(target, index), sourceOffset);
    yield { label: `${label}, but for byte ${index}`, call: ["bytesEqual", target, other, size], value: false };
  }
}

function* singleCases(values, size, offset) {
  const data = misaligned(values.bytes(size), offset);
  const label = `${size} bytes at +${offset}`;
  const byte = values.pick([0, 0xff, values.below(256)]);
  const filled = misaligned(new Uint8Array(size).fill(byte), offset);
  const previous = values.pick([0, 0xffffffff, values.below(2 ** 32)]);
  // zlib starts afresh when an empty buffer has no address.
  yield { label, call: ["bytesCrc32", data, size, previous], value: size ? crc32(data, previous) : previous };
  yield {
    label,
    call: ["bytesCrc16Xmodem", data, size, previous >>> 16],
    value: portableBytes.crc16Xmodem(data, previous >>> 16),
  };
  yield { label, call: ["bytesFill", data, byte, size], output: filled };
  yield { label, call: ["bytesIsFilled", filled, byte, size], value: true };
  for (const index of differences(values, size)) {
    const other = misaligned(flipped(filled, index), offset);
    yield { label: `${label}, but for byte ${index}`, call: ["bytesIsFilled", other, byte, size], value: false };
  }
}

/** Where to make two buffers differ. */
function differences(values, size) {
  return size <= 12 || size === COMPARED_SIZE ? range(size) : [0, values.below(size), size - 1];
}

export function* bytesCases(sizes = SIZES) {
  const values = seededValues(1);
  for (const size of sizes) {
    for (const offset of ALIGNMENTS) {
      yield* singleCases(values, size, offset);
      for (const sourceOffset of ALIGNMENTS) yield* pairCases(values, size, offset, sourceOffset);
    }
  }
}

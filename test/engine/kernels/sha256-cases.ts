import { createHash } from "node:crypto";
import { portableCrypto } from "../../../hal/mock/crypto.js";
import { ALIGNMENTS, agreed, misaligned, range, seededValues, words } from "./values.js";

function digestCase(data, sizes) {
  const reference = portableCrypto.sha256();
  reference.update(data);
  return {
    label: `pieces of ${sizes} at +${data.byteOffset}`,
    call: ["digestInPieces", misaligned(new Uint8Array(32), data.length % 4), data, words(...sizes), sizes.length],
    output: agreed(reference.digest(), createHash("sha256").update(data).digest()),
  };
}

/** The count of bits passes 2^32 at 512 MiB. Only @noble lets its count be set. */
function longCase(blockCount) {
  const reference = Object.assign(portableCrypto.sha256(), { length: blockCount * 64 });
  const call = ["digestAfterBlocks", new Uint8Array(32), blockCount];
  return { label: `${blockCount} blocks`, call, output: reference.digest() };
}

export function* sha256Cases(randomCount) {
  const values = seededValues(2);
  for (const size of [...range(260), 100_000]) {
    for (const offset of ALIGNMENTS) yield digestCase(misaligned(values.bytes(size), offset), [size]);
  }
  for (const first of range(201)) yield digestCase(values.bytes(200), [first, 200 - first]);
  for (const byte of [0, 0x80, 0xff]) yield digestCase(new Uint8Array(1000).fill(byte), [1000]);
  yield* [2 ** 23 - 1, 2 ** 23, 2 ** 26, 2 ** 32 - 1].map(longCase);
  for (const _ of range(randomCount)) {
    const sizes = range(values.below(8)).map(() => values.pick([0, 1, 63, 64, 128, values.below(400)]));
    yield digestCase(values.anywhere(values.bytes(sizes.reduce((sum, size) => sum + size, 0))), sizes);
  }
}

import { createCipheriv, createDecipheriv } from "node:crypto";

export const BLOCK = 16;
const WRAP_IV = Buffer.alloc(8, 0xa6);

export type Direction = "encrypt" | "decrypt";

/** ECB, or CBC if there is an `iv`, over whole blocks. */
export function aes(direction: Direction, key: Uint8Array, data: Uint8Array, iv?: Uint8Array): Buffer {
  const create = direction === "encrypt" ? createCipheriv : createDecipheriv;
  return create(`aes-${8 * key.length}-${iv ? "cbc" : "ecb"}`, key, iv ?? null)
    .setAutoPadding(false)
    .update(data);
}

/** RFC 3394. */
export function wrapKey(kek: Uint8Array, data: Uint8Array): Buffer {
  return createCipheriv(`id-aes${8 * kek.length}-wrap`, kek, WRAP_IV).update(data);
}

/** Undefined if it was wrapped with another key, or changed since. */
export function unwrapKey(kek: Uint8Array, data: Uint8Array): Buffer | undefined {
  try {
    return createDecipheriv(`id-aes${8 * kek.length}-wrap`, kek, WRAP_IV).update(data);
  } catch {
    return undefined;
  }
}

/** Counter mode in which each block's counter is 12 fixed bytes and a big-endian word that comes from its address. */
export function counterMode(
  key: Uint8Array,
  prefix: Uint8Array,
  wordOf: (address: number) => number,
  address: number,
  data: Uint8Array,
): Buffer {
  const counters = Buffer.alloc(data.length, Buffer.concat([prefix], BLOCK));
  for (let at = 0; at < data.length; at += BLOCK) counters.writeUInt32BE(wordOf(address + at), at + 12);
  const stream = aes("encrypt", key, counters);
  for (let at = 0; at < data.length; at++) stream[at] ^= data[at];
  return stream;
}

// OTFAD's context 1, which is the application's. tools/secure/xip/otfad.ts describes a key blob.
import type { Fuses } from "../../fuses.js";
import type { Hal } from "../../hal.js";
import type { Bus } from "../bus.js";
import type { ScrambleFuses } from "../security.js";
import type { Cipher } from "./key-loader.js";

// From the FlexSPI controller's address.
const CR = 0xc00;
const SR = 0xc04;
/** Eight words in the order of a blob's: the key, the counter, the first address, and the last with the flags. */
const CONTEXT_1 = 0xd40;
const LAST = 7;
const GLOBAL_ENABLE = 0x80000000;
const RESTRICTED = 0x10000000;
const VALID_AND_DECRYPTS = 3;
const READ_ONLY = 4;
const GRANULE = 0x400;

const HALF = 8;
const HALVES = 5;
const WRAP_ROUNDS = 6;
const WRAP_CHECK = 0xa6;

export function otfad(bus: Bus, hal: Hal, base: number, scramble: ScrambleFuses | undefined): Cipher {
  const fuses = hal.fuses as Fuses;
  const isScrambled = scramble && (fuses.read(scramble.enable.word) & scramble.enable.mask) !== 0;
  const [mask, align] = isScrambled ? [fuses.read(scramble.maskWord), fuses.read(scramble.alignWord)] : [0, 0];
  const flags = base + CONTEXT_1 + 4 * LAST;
  return {
    sblContext: 0,
    isFree:
      (bus.read32(base + CR) & GLOBAL_ENABLE) !== 0 &&
      (bus.read32(base + SR) & RESTRICTED) === 0 &&
      (bus.read32(flags) & READ_ONLY) === 0,
    open(kek, index, context) {
      const key = kek.slice();
      new Uint32Array(key.buffer)[(align >> (2 * index)) & 3] ^= mask;
      const blob = unwrap(hal, key, context);
      if (!blob || (blob[LAST] & VALID_AND_DECRYPTS) !== VALID_AND_DECRYPTS) return undefined;
      const [start, last] = [blob[LAST - 1], blob[LAST]].map((address) => address - (address % GRANULE));
      return {
        spans: [[start, last + GRANULE]],
        load(steps) {
          for (let word = 0; word < LAST; word++) steps.write32(base + CONTEXT_1 + 4 * word, blob[word]);
          // Never read-only, since SBL may have the other slot's to load yet.
          steps.write32(flags, last + VALID_AND_DECRYPTS);
        },
      };
    },
    unload(steps) {
      steps.write32(flags, 0);
    },
  };
}

/** RFC 3394, 2.2.2. */
function unwrap({ crypto, bytes }: Hal, key: Uint8Array, context: Uint8Array): Uint32Array | undefined {
  const block = context.slice(0, 2 * HALF);
  const plain = context.slice(HALF, HALF + HALVES * HALF);
  for (let count = WRAP_ROUNDS * HALVES; count > 0; count--) {
    const at = ((count - 1) % HALVES) * HALF;
    block[HALF - 1] ^= count;
    block.set(plain.subarray(at, at + HALF), HALF);
    crypto.aesDecrypt?.(key, block);
    plain.set(block.subarray(HALF), at);
  }
  return bytes.isFilled(block.subarray(0, HALF), WRAP_CHECK) ? new Uint32Array(plain.buffer) : undefined;
}

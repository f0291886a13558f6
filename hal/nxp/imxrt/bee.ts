// BEE's region 1, which is the application's. tools/secure/xip/bee.ts describes a context.
// The addresses that BEE decrypts at all are four ranges in IOMUXC_GPR. The first is SBL's.
import { viewOf } from "../../binary.js";
import type { Hal } from "../../hal.js";
import type { Bus } from "../bus.js";
import type { Sequence } from "../sequence.js";
import { type Cipher, KEK_LENGTH, type Span } from "./key-loader.js";

const CTRL = 0x403ec000;
const ADDR_OFFSET1 = CTRL + 0x08;
const AES_KEY = CTRL + 0x0c;
const STATUS = CTRL + 0x1c;
const CTR_NONCE1 = CTRL + 0x30;
const REGION1_TOP = CTRL + 0x40;
const REGION1_BOT = CTRL + 0x44;
const ENABLE = 0x1;
const KEY_VALID = 0x10;
const KEY_REGION_SEL = 0x20;
const SECURITY_LEVEL_R1 = 0x3000;
const COUNTER_MODE_R1 = 0x4000;
/** Of the bits above, and of region 1's addresses and key. */
const LOCKS = 0xf0390000;
const IDLE = 0x100;

const GPR11 = 0x400ac02c;
/** Each range's start, then its end. The lowest bit of each locks it. */
const RANGES = 0x400ac048;
const FIRST_RANGE_ON = 0x100;
const OTHER_RANGES_ON = 0xe00;
const OTHER_RANGES_LOCKED = 0x0e000000;
const MAX_SPANS = 3;

const SBL_CONTEXT = 0x400;
const BLOCK = 16;
const PRDB_OFFSET = 0x80;
/** As far as the third span. */
const PRDB_LENGTH = 0xa0;
const PRDB_TAG = Object.freeze([0x5f474154, 0x52444845, 0x56010000]);
// In words.
const SPAN_COUNT = 3;
const MODE = 6;
const NONCE = 8;
const SPANS = 20;
const SPAN_LENGTH = 8;

export function bee(bus: Bus, hal: Hal, slot: number): Cipher {
  const switches = bus.read32(GPR11);
  let isFree = (bus.read32(CTRL) & (LOCKS | ENABLE)) === ENABLE && (switches & OTHER_RANGES_LOCKED) === 0;
  for (let range = 1; range <= MAX_SPANS; range++) {
    const start = bus.read32(RANGES + 8 * range);
    const isSbls = (switches & (FIRST_RANGE_ON << range)) !== 0 && start < slot;
    if (isSbls || (start | bus.read32(RANGES + 8 * range + 4)) & 1) isFree = false;
  }
  return {
    sblContext: SBL_CONTEXT,
    isFree,
    open(kek, _index, context) {
      const prdb = decryptPrdb(hal, kek, context);
      const count = prdb[SPAN_COUNT];
      if (!PRDB_TAG.every((word, at) => prdb[at] === word) || count < 1 || count > MAX_SPANS || prdb[MODE] > 1) return;
      const spans: Span[] = [];
      for (let at = SPANS; spans.length < count; at += SPAN_LENGTH) spans.push([prdb[at], prdb[at + 1]]);
      return { spans, load: (steps) => load(steps, kek, prdb, spans) };
    },
    unload(steps) {
      steps.modify(GPR11, OTHER_RANGES_ON, 0);
    },
  };
}

function decryptPrdb({ crypto, bytes }: Hal, kek: Uint8Array, context: Uint8Array): Uint32Array {
  const key = context.slice(0, BLOCK);
  let previous: Uint8Array = context.slice(BLOCK, 2 * BLOCK);
  crypto.aesDecrypt?.(kek, key);
  crypto.aesDecrypt?.(kek, previous);
  const prdb = context.slice(PRDB_OFFSET, PRDB_OFFSET + PRDB_LENGTH);
  for (let at = 0; at < PRDB_LENGTH; at += BLOCK) {
    const block = prdb.subarray(at, at + BLOCK);
    crypto.aesDecrypt?.(key, block);
    bytes.xor(block, previous);
    previous = context.subarray(PRDB_OFFSET + at, PRDB_OFFSET + at + BLOCK);
  }
  return new Uint32Array(prdb.buffer);
}

/** In the order of NXP's driver: the region is set while BEE is off, and takes its key while BEE is on. */
function load(steps: Sequence, kek: Uint8Array, prdb: Uint32Array, spans: readonly Span[]): void {
  steps
    .poll(STATUS, IDLE, IDLE)
    .modify(CTRL, ENABLE | KEY_VALID, 0)
    .modify(CTRL, COUNTER_MODE_R1, SECURITY_LEVEL_R1 | (prdb[MODE] * COUNTER_MODE_R1))
    .write32(ADDR_OFFSET1, 0)
    .write32(REGION1_BOT, Math.min(...spans.map(([start]) => start)))
    .write32(REGION1_TOP, Math.max(...spans.map(([, end]) => end)));
  for (let word = 0; word < 4; word++) {
    // The address takes the place of the nonce's first word.
    steps.write32(CTR_NONCE1 + 4 * word, word === 0 ? 0 : prdb[NONCE + word]);
    steps.write32(AES_KEY + 4 * word, viewOf(kek).getUint32(KEK_LENGTH - 4 - 4 * word));
  }
  steps
    .modify(CTRL, 0, ENABLE)
    .modify(CTRL, 0, KEY_REGION_SEL)
    .modify(CTRL, 0, KEY_VALID)
    .poll(CTRL, KEY_VALID, KEY_VALID);
  for (let range = 1; range <= spans.length; range++) {
    // The mask keeps a forged context from setting the locks.
    const [start, end] = spans[range - 1].map((address) => address & ~7);
    steps
      .write32(RANGES + 8 * range, start)
      .write32(RANGES + 8 * range + 4, end)
      .modify(GPR11, 0, FIRST_RANGE_ON << range);
  }
}

// The PRINCE block cipher (Borghoff et al., ASIACRYPT 2012). A 64-bit value is two words, the more significant first.

export type Word64 = readonly [high: number, low: number];

const SBOX = [0xb, 0xf, 0x3, 0x2, 0xa, 0xc, 0x9, 0x1, 0x6, 0x7, 0x8, 0x0, 0xe, 0x5, 0xd, 0x4];
const INVERSE_SBOX = SBOX.map((_, value) => SBOX.indexOf(value));
/** The first six. Each of the others is its mirror image XOR alpha. */
const FIRST_CONSTANTS: readonly Word64[] = [
  [0x00000000, 0x00000000],
  [0x13198a2e, 0x03707344],
  [0xa4093822, 0x299f31d0],
  [0x082efa98, 0xec4e6c89],
  [0x452821e6, 0x38d01377],
  [0xbe5466cf, 0x34e90c6c],
];
const ALPHA: Word64 = [0xc0ac29b7, 0xc97c50dd];
const CONSTANTS = [
  ...FIRST_CONSTANTS,
  ...FIRST_CONSTANTS.toReversed().map(([high, low]): Word64 => [high ^ ALPHA[0], low ^ ALPHA[1]]),
];

/** The 16 nibbles of the state, the most significant first. */
type Nibbles = number[];

/** M', which is its own inverse. In each quarter a nibble becomes the XOR of all four, each less one bit. */
const mix = (state: Nibbles): Nibbles =>
  state.map((_, index) => {
    const quarter = index >> 2;
    const rotation = quarter === 1 || quarter === 2 ? 1 : 0;
    return [0, 1, 2, 3].reduce(
      (sum, column) => sum ^ (state[4 * quarter + column] & ~(8 >> ((index + column + rotation) % 4))),
      0,
    );
  });
const shiftRows = (state: Nibbles): Nibbles => state.map((_, index) => state[(5 * index) % 16]);
const unshiftRows = (state: Nibbles): Nibbles => state.map((_, index) => state[(13 * index) % 16]);

/** A layer as a table: what each value of each byte of the state adds to the two words of the result. */
function tabulate(sbox: readonly number[], linear: (state: Nibbles) => Nibbles): Int32Array {
  const table = new Int32Array(8 * 256 * 2);
  for (let entry = 0; entry < 8 * 256; entry++) {
    const state: Nibbles = new Array(16).fill(0);
    state[2 * (entry >> 8)] = sbox[(entry >> 4) & 15];
    state[2 * (entry >> 8) + 1] = sbox[entry & 15];
    for (const [index, nibble] of linear(state).entries())
      table[2 * entry + (index >> 3)] |= nibble << (28 - 4 * (index % 8));
  }
  return table;
}

let layers: Record<"forward" | "middle" | "unmix" | "unsubstitute", Int32Array> | undefined;

export function princeEncrypt(k0: Word64, k1: Word64, block: Word64): Word64 {
  const same = SBOX.map((_, value) => value);
  layers ??= {
    forward: tabulate(SBOX, (state) => shiftRows(mix(state))),
    middle: tabulate(SBOX, mix),
    unmix: tabulate(same, (state) => mix(unshiftRows(state))),
    unsubstitute: tabulate(INVERSE_SBOX, (state) => state),
  };
  let high = block[0] ^ k0[0];
  let low = block[1] ^ k0[1];
  const addKey = (round: number): void => {
    high ^= k1[0] ^ CONSTANTS[round][0];
    low ^= k1[1] ^ CONSTANTS[round][1];
  };
  const apply = (table: Int32Array): void => {
    let nextHigh = 0;
    let nextLow = 0;
    for (let byte = 0; byte < 8; byte++) {
      const entry = 2 * (256 * byte + (((byte < 4 ? high : low) >>> (24 - 8 * (byte & 3))) & 0xff));
      nextHigh ^= table[entry];
      nextLow ^= table[entry + 1];
    }
    high = nextHigh;
    low = nextLow;
  };

  addKey(0);
  for (let round = 1; round <= 5; round++) {
    apply(layers.forward);
    addKey(round);
  }
  apply(layers.middle);
  apply(layers.unsubstitute);
  for (let round = 6; round <= 10; round++) {
    addKey(round);
    apply(layers.unmix);
    apply(layers.unsubstitute);
  }
  addKey(11);
  // k0' is k0 rotated right by one bit, XOR its top bit.
  high ^= (k0[0] >>> 1) | (k0[1] << 31);
  low ^= ((k0[1] >>> 1) | (k0[0] << 31)) ^ (k0[0] >>> 31);
  return [high >>> 0, low >>> 0];
}

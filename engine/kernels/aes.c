// AES (FIPS 197) in counter mode, and its inverse. A column is a little-endian word.
#include "kernels-cpu.h"
#include "kernels.h"

#define MAX_ROUNDS 14
#define DOUBLED(byte) ((uint32_t)(byte) << 1 ^ ((byte) >> 7) * 0x11b)
// What MixColumns makes of a substituted byte in a column's first row. The other rows are rotations of it.
#define C(byte) (DOUBLED(byte) | (uint32_t)(byte) * 0x010100 | (DOUBLED(byte) ^ (byte)) << 24)

static const uint32_t mixed[256] = {
  C(0x63), C(0x7c), C(0x77), C(0x7b), C(0xf2), C(0x6b), C(0x6f), C(0xc5), C(0x30), C(0x01), C(0x67), C(0x2b),
  C(0xfe), C(0xd7), C(0xab), C(0x76), C(0xca), C(0x82), C(0xc9), C(0x7d), C(0xfa), C(0x59), C(0x47), C(0xf0),
  C(0xad), C(0xd4), C(0xa2), C(0xaf), C(0x9c), C(0xa4), C(0x72), C(0xc0), C(0xb7), C(0xfd), C(0x93), C(0x26),
  C(0x36), C(0x3f), C(0xf7), C(0xcc), C(0x34), C(0xa5), C(0xe5), C(0xf1), C(0x71), C(0xd8), C(0x31), C(0x15),
  C(0x04), C(0xc7), C(0x23), C(0xc3), C(0x18), C(0x96), C(0x05), C(0x9a), C(0x07), C(0x12), C(0x80), C(0xe2),
  C(0xeb), C(0x27), C(0xb2), C(0x75), C(0x09), C(0x83), C(0x2c), C(0x1a), C(0x1b), C(0x6e), C(0x5a), C(0xa0),
  C(0x52), C(0x3b), C(0xd6), C(0xb3), C(0x29), C(0xe3), C(0x2f), C(0x84), C(0x53), C(0xd1), C(0x00), C(0xed),
  C(0x20), C(0xfc), C(0xb1), C(0x5b), C(0x6a), C(0xcb), C(0xbe), C(0x39), C(0x4a), C(0x4c), C(0x58), C(0xcf),
  C(0xd0), C(0xef), C(0xaa), C(0xfb), C(0x43), C(0x4d), C(0x33), C(0x85), C(0x45), C(0xf9), C(0x02), C(0x7f),
  C(0x50), C(0x3c), C(0x9f), C(0xa8), C(0x51), C(0xa3), C(0x40), C(0x8f), C(0x92), C(0x9d), C(0x38), C(0xf5),
  C(0xbc), C(0xb6), C(0xda), C(0x21), C(0x10), C(0xff), C(0xf3), C(0xd2), C(0xcd), C(0x0c), C(0x13), C(0xec),
  C(0x5f), C(0x97), C(0x44), C(0x17), C(0xc4), C(0xa7), C(0x7e), C(0x3d), C(0x64), C(0x5d), C(0x19), C(0x73),
  C(0x60), C(0x81), C(0x4f), C(0xdc), C(0x22), C(0x2a), C(0x90), C(0x88), C(0x46), C(0xee), C(0xb8), C(0x14),
  C(0xde), C(0x5e), C(0x0b), C(0xdb), C(0xe0), C(0x32), C(0x3a), C(0x0a), C(0x49), C(0x06), C(0x24), C(0x5c),
  C(0xc2), C(0xd3), C(0xac), C(0x62), C(0x91), C(0x95), C(0xe4), C(0x79), C(0xe7), C(0xc8), C(0x37), C(0x6d),
  C(0x8d), C(0xd5), C(0x4e), C(0xa9), C(0x6c), C(0x56), C(0xf4), C(0xea), C(0x65), C(0x7a), C(0xae), C(0x08),
  C(0xba), C(0x78), C(0x25), C(0x2e), C(0x1c), C(0xa6), C(0xb4), C(0xc6), C(0xe8), C(0xdd), C(0x74), C(0x1f),
  C(0x4b), C(0xbd), C(0x8b), C(0x8a), C(0x70), C(0x3e), C(0xb5), C(0x66), C(0x48), C(0x03), C(0xf6), C(0x0e),
  C(0x61), C(0x35), C(0x57), C(0xb9), C(0x86), C(0xc1), C(0x1d), C(0x9e), C(0xe1), C(0xf8), C(0x98), C(0x11),
  C(0x69), C(0xd9), C(0x8e), C(0x94), C(0x9b), C(0x1e), C(0x87), C(0xe9), C(0xce), C(0x55), C(0x28), C(0xdf),
  C(0x8c), C(0xa1), C(0x89), C(0x0d), C(0xbf), C(0xe6), C(0x42), C(0x68), C(0x41), C(0x99), C(0x2d), C(0x0f),
  C(0xb0), C(0x54), C(0xbb), C(0x16),
};

static inline uint32_t rotateLeft(uint32_t word, int bits) { return word << bits | word >> (32 - bits); }

// Each row comes from another column, which is ShiftRows.
static inline uint32_t mixColumn(uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
  return mixed[a & 0xff] ^ rotateLeft(mixed[b >> 8 & 0xff], 8) ^ rotateLeft(mixed[c >> 16 & 0xff], 16) ^
         rotateLeft(mixed[d >> 24], 24);
}

static uint32_t substituteColumn(uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
  return (mixed[a & 0xff] >> 8 & 0xff) | (mixed[b >> 8 & 0xff] & 0xff00) | (mixed[c >> 16 & 0xff] & 0xff0000) |
         (mixed[d >> 24] << 8 & 0xff000000);
}

static void expandKey(uint32_t *keys, const uint8_t *key, size_t keyWords, size_t count) {
  bytesCopy((uint8_t *)keys, key, 4 * keyWords);
  for (uint32_t index = keyWords, constant = 1; index < count; index++) {
    uint32_t word = keys[index - 1];
    if (index % 4 == 0) word = substituteColumn(word, word, word, word);
    if (index % keyWords == 0) {
      word = rotateLeft(word, 24) ^ constant;
      constant = DOUBLED(constant);
    }
    keys[index] = keys[index - keyWords] ^ word;
  }
}

static void encryptCounter(uint32_t block[4], const uint32_t *keys, size_t rounds, uint32_t counter) {
  uint32_t a = keys[0], b = keys[1], c = keys[2], d = keys[3] ^ __builtin_bswap32(counter);
  for (keys += 4; --rounds > 0; keys += 4) {
    const uint32_t first = mixColumn(a, b, c, d), second = mixColumn(b, c, d, a), third = mixColumn(c, d, a, b);
    d = mixColumn(d, a, b, c) ^ keys[3];
    a = first ^ keys[0];
    b = second ^ keys[1];
    c = third ^ keys[2];
  }
  block[0] = substituteColumn(a, b, c, d) ^ keys[0];
  block[1] = substituteColumn(b, c, d, a) ^ keys[1];
  block[2] = substituteColumn(c, d, a, b) ^ keys[2];
  block[3] = substituteColumn(d, a, b, c) ^ keys[3];
}

bool aesCtr(uint8_t *data, size_t size, uint32_t position, const uint8_t *key, size_t keySize) {
  if (keySize != 16 && keySize != 32) return false;
  const size_t rounds = keySize / 4 + 6;
  uint32_t keys[4 * (MAX_ROUNDS + 1)], block[4];
  expandKey(keys, key, keySize / 4, 4 * (rounds + 1));
  size_t skipped = position % sizeof block;
  for (uint32_t counter = position / sizeof block; size > 0; counter++, skipped = 0) {
    const size_t taken = size < sizeof block - skipped ? size : sizeof block - skipped;
    encryptCounter(block, keys, rounds, counter);
    bytesXor(data, (uint8_t *)block + skipped, taken);
    data += taken;
    size -= taken;
  }
  return true;
}

static void mixBytes(uint8_t column[4]) {
  const uint8_t first = column[0], sum = first ^ column[1] ^ column[2] ^ column[3];
  for (int row = 0; row < 4; row++) {
    const uint8_t pair = column[row] ^ (row < 3 ? column[row + 1] : first);
    column[row] ^= sum ^ DOUBLED(pair);
  }
}

// Small and slow: a boot needs a few dozen blocks.
void aes128Decrypt(uint8_t block[AES_BLOCK_SIZE], const uint8_t key[AES_BLOCK_SIZE]) {
  uint32_t keys[4 * 11];
  uint8_t inverse[256], state[AES_BLOCK_SIZE];
  expandKey(keys, key, 4, 4 * 11);
  for (int byte = 0; byte < 256; byte++) inverse[mixed[byte] >> 8 & 0xff] = byte;
  bytesXor(block, (uint8_t *)(keys + 4 * 10), AES_BLOCK_SIZE);
  for (int round = 9; round >= 0; round--) {
    for (int at = 0; at < AES_BLOCK_SIZE; at++) state[at] = inverse[block[(at + 12 * (at % 4)) % AES_BLOCK_SIZE]];
    bytesXor(state, (uint8_t *)(keys + 4 * round), AES_BLOCK_SIZE);
    // MixColumns four times changes nothing, so three times undoes it.
    for (int turn = 0; round > 0 && turn < 3 * 4; turn++) mixBytes(state + 4 * (turn % 4));
    bytesCopy(block, state, AES_BLOCK_SIZE);
  }
}

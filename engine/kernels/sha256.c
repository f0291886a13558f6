// SHA-256 of FIPS 180-4: buffering, padding and the portable compression function.
#include "kernels.h"
#include "kernels-cpu.h"

#define LENGTH_SIZE 8

static const uint32_t initialHash[8] = {
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};

// Not static: sha256-thumb.S reads it.
const uint32_t sha256RoundConstants[64] = {
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

// Hashes `count` blocks, at least one.
void sha256Blocks(uint32_t hash[8], const uint8_t *blocks, size_t count);

#if !KERNELS_THUMB
static uint32_t rotate(uint32_t value, int bits) { return value >> bits | value << (32 - bits); }

void sha256Blocks(uint32_t hash[8], const uint8_t *blocks, size_t count) {
  for (; count > 0; count--, blocks += SHA256_BLOCK_SIZE) {
    uint32_t w[64];
    for (int t = 0; t < 16; t++) w[t] = readBigEndian(blocks + 4 * t);
    for (int t = 16; t < 64; t++) {
      uint32_t sigma0 = rotate(w[t - 15], 7) ^ rotate(w[t - 15], 18) ^ w[t - 15] >> 3;
      uint32_t sigma1 = rotate(w[t - 2], 17) ^ rotate(w[t - 2], 19) ^ w[t - 2] >> 10;
      w[t] = w[t - 16] + sigma0 + w[t - 7] + sigma1;
    }
    uint32_t a = hash[0], b = hash[1], c = hash[2], d = hash[3], e = hash[4], f = hash[5], g = hash[6], h = hash[7];
    for (int t = 0; t < 64; t++) {
      uint32_t choice = (e & f) ^ (~e & g);
      uint32_t majority = (a & b) ^ (a & c) ^ (b & c);
      uint32_t t1 = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + sha256RoundConstants[t] + w[t];
      uint32_t t2 = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
      h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;
    }
    hash[0] += a, hash[1] += b, hash[2] += c, hash[3] += d, hash[4] += e, hash[5] += f, hash[6] += g, hash[7] += h;
  }
}
#endif

static void hashBlocks(Sha256 *sha, const uint8_t *blocks, size_t count) {
  sha256Blocks(sha->hash, blocks, count);
  sha->blockCount += (uint32_t)count;
}

void sha256Start(Sha256 *sha) {
  bytesCopy((uint8_t *)sha->hash, (const uint8_t *)initialHash, sizeof initialHash);
  sha->blockCount = 0;
  sha->pendingSize = 0;
}

void sha256Update(Sha256 *sha, const uint8_t *data, size_t size) {
  while (size > 0) {
    size_t taken;
    if (sha->pendingSize == 0 && size >= SHA256_BLOCK_SIZE) {
      taken = size - size % SHA256_BLOCK_SIZE;
      hashBlocks(sha, data, taken / SHA256_BLOCK_SIZE);
    } else {
      size_t room = SHA256_BLOCK_SIZE - sha->pendingSize;
      taken = size < room ? size : room;
      bytesCopy(sha->pending + sha->pendingSize, data, taken);
      sha->pendingSize = (uint32_t)((sha->pendingSize + taken) % SHA256_BLOCK_SIZE);
      if (sha->pendingSize == 0) hashBlocks(sha, sha->pending, 1);
    }
    data += taken;
    size -= taken;
  }
}

void sha256Finish(Sha256 *sha, uint8_t digest[SHA256_DIGEST_SIZE]) {
  uint64_t bits = ((uint64_t)sha->blockCount * SHA256_BLOCK_SIZE + sha->pendingSize) * 8;
  size_t used = sha->pendingSize;
  sha->pending[used++] = 0x80;
  bytesFill(sha->pending + used, 0, SHA256_BLOCK_SIZE - used);
  if (used > SHA256_BLOCK_SIZE - LENGTH_SIZE) {
    hashBlocks(sha, sha->pending, 1);
    bytesFill(sha->pending, 0, SHA256_BLOCK_SIZE);
  }
  uint8_t *length = sha->pending + SHA256_BLOCK_SIZE - LENGTH_SIZE;
  writeBigEndian(length, (uint32_t)(bits >> 32));
  writeBigEndian(length + 4, (uint32_t)bits);
  hashBlocks(sha, sha->pending, 1);
  for (int index = 0; index < 8; index++) writeBigEndian(digest + 4 * index, sha->hash[index]);
}

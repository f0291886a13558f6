// The first byte chooses a kernel and the second a size. Each argument is a block of its own, so a stray byte shows.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

static const uint8_t *input;
static size_t left, blockCount;
static uint8_t *blocks[8];

static uint8_t *take(size_t size) {
  uint8_t *block = blocks[blockCount++] = calloc(size, 1);
  size_t count = size < left ? size : left;
  memcpy(block, input, count);
  input += count;
  left -= count;
  return block;
}

static void run(uint8_t kind, uint8_t choice) {
  if (kind == 0) {
    uint32_t exponent = *(uint32_t *)take(4);
    size_t size = choice * 16;
    uint8_t *modulus = take(size), *signature = take(size), *result = take(size);
    if (rsaPublic(result, modulus, exponent, signature, size)) assert(memcmp(result, modulus, size) < 0);
  } else if (kind == 1 || kind == 3) {
    uint8_t *key = take(kind == 1 ? 64 : 32), *digest = take(32), *signature = take(64);
    (kind == 1 ? p256Verify : ed25519Verify)(key, digest, signature);
  } else if (kind == 2) {
    uint8_t *secret = take(32), *point = take(64);
    p256Agree(take(32), secret, point);
  } else if (kind == 4) {
    size_t size = left, cut = choice % (size + 1);
    uint8_t *data = take(size), *whole = take(32), *pieced = take(32);
    Sha256 sha;
    sha256Start(&sha);
    sha256Update(&sha, data, size);
    sha256Finish(&sha, whole);
    sha256Start(&sha);
    sha256Update(&sha, data, cut);
    sha256Update(&sha, data + cut, size - cut);
    sha256Finish(&sha, pieced);
    assert(memcmp(whole, pieced, 32) == 0);
  } else if (kind == 5) {
    uint8_t *data = take(choice % 112);
    sha512Short(take(64), data, choice % 112);
  } else if (kind == 6) {
    uint32_t position = *(uint32_t *)take(4) / 2;
    uint8_t *key = take(choice);
    size_t size = left, cut = size / 3;
    uint8_t *data = take(size), *copy = memcpy(take(size), data, size);
    aesCtr(data, size, position, key, choice);
    aesCtr(data, cut, position, key, choice);
    aesCtr(data + cut, size - cut, position + cut, key, choice);
    assert(memcmp(data, copy, size) == 0);
    if (choice == AES_BLOCK_SIZE) aes128Decrypt(take(AES_BLOCK_SIZE), key);
  } else {
    size_t size = left / 2, first = choice & 3, second = choice >> 2 & 3, cut = size / 3;
    uint8_t *a = take(size + first) + first, *b = take(size + second) + second;
    assert(bytesEqual(a, b, size) == (memcmp(a, b, size) == 0));
    assert(bytesCrc32(a, size, 0) == bytesCrc32(a + cut, size - cut, bytesCrc32(a, cut, 0)));
    assert(bytesCrc16Xmodem(a, size, 0) == bytesCrc16Xmodem(a + cut, size - cut, bytesCrc16Xmodem(a, cut, 0)));
    bytesCopy(a, b, size);
    bytesXor(a, b, size);
    assert(bytesIsFilled(a, 0, size));
    bytesFill(b, choice, size);
    assert(bytesIsFilled(b, choice, size));
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2) return 0;
  input = data + 2;
  left = size - 2;
  run(data[0] % 8, data[1]);
  while (blockCount > 0) free(blocks[--blockCount]);
  return 0;
}

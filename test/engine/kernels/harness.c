#include "harness.h"

void digestInPieces(uint8_t *digest, const uint8_t *data, const uint32_t *sizes, size_t count) {
  Sha256 sha;
  sha256Start(&sha);
  for (; count > 0; count--, data += *sizes++) sha256Update(&sha, data, *sizes);
  sha256Finish(&sha, digest);
}

void digestAfterBlocks(uint8_t *digest, uint32_t blockCount) {
  Sha256 sha;
  sha256Start(&sha);
  sha.blockCount = blockCount;
  sha256Finish(&sha, digest);
}

bool rsaInPlace(uint8_t *signature, const uint8_t *modulus, uint32_t exponent, size_t size) {
  return rsaPublic(signature, modulus, exponent, signature, size);
}

void sumDifferenceProduct(Limb *results, const Limb *a, const Limb *b, const Limb *modulus, size_t count) {
  const Modulus m = modulusOf(modulus, count);
  modularAdd(results, a, b, &m);
  modularSubtract(results + count, a, b, &m);
  montgomeryMultiply(results + 2 * count, a, b, &m);
}

void fieldSumDifferenceProduct(Limb *results, const Limb *a, const Limb *b) {
  fieldAdd(results, a, b);
  fieldSubtract(results + P256_LIMBS, a, b);
  fieldMultiply(results + 2 * P256_LIMBS, a, b);
}

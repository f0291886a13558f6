// Wraps what takes several calls or a structure, so that each test case is one call with numbers and buffers.
#include "p256-field.h"

void digestInPieces(uint8_t *digest, const uint8_t *data, const uint32_t *sizes, size_t count);
// As if that many blocks had gone by and left the hash as it began: gigabytes would take too long.
void digestAfterBlocks(uint8_t *digest, uint32_t blockCount);
bool rsaInPlace(uint8_t *signature, const uint8_t *modulus, uint32_t exponent, size_t size);
void sumDifferenceProduct(Limb *results, const Limb *a, const Limb *b, const Limb *modulus, size_t count);
void fieldSumDifferenceProduct(Limb *results, const Limb *a, const Limb *b);

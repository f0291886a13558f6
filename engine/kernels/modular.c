#include "modular.h"

Modulus modulusOf(const Limb *limbs, size_t count) {
  // An odd number is its own inverse mod 8, and each of Newton's steps doubles the bits that are right.
  Limb inverse = limbs[0];
  for (int rightBits = 3; rightBits < LIMB_BITS; rightBits *= 2) inverse *= 2 - limbs[0] * inverse;
  return (Modulus){limbs, count, 0 - inverse};
}

// Reduces carry * R + value, which is below 2m.
static inline void reduceOnce(Limb *result, const Limb *value, Limb carry, const Modulus *m) {
  if (carry || !limbsBelow(value, m->limbs, m->count)) limbsSubtract(result, value, m->limbs, m->count);
  else limbsCopy(result, value, m->count);
}

void modularAdd(Limb *result, const Limb *a, const Limb *b, const Modulus *m) {
  Limb carry = limbsAdd(result, a, b, m->count);
  reduceOnce(result, result, carry, m);
}

void modularSubtract(Limb *result, const Limb *a, const Limb *b, const Modulus *m) {
  if (limbsSubtract(result, a, b, m->count)) limbsAdd(result, result, m->limbs, m->count);
}

// For each limb of b: add that multiple of a, add the multiple of m that clears the lowest limb, and drop that limb
// by moving the window up. carry * R + window stays below a + m, whatever b is.
void montgomeryMultiply(Limb *result, const Limb *a, const Limb *b, const Modulus *m) {
  const size_t count = m->count;
  Limb product[2 * MAX_LIMBS];
  Limb *window = product;
  Limb carry = 0;
  limbsSet(window, 0, count);
  for (; window != product + count; window++) {
    uint64_t top = (uint64_t)carry + limbsMultiplyAdd(window, a, *b++, count);
    top += limbsMultiplyAdd(window, m->limbs, window[0] * m->negatedInverse, count);
    window[count] = (Limb)top;
    carry = (Limb)(top >> LIMB_BITS);
  }
  reduceOnce(result, window, carry, m);
}

void montgomeryOne(Limb *result, const Modulus *m) {
  // R - m, which is below m because m's top bit is set.
  limbsSet(result, 0, m->count);
  limbsSubtract(result, result, m->limbs, m->count);
}

void montgomeryConverter(Limb *result, const Modulus *m) {
  // R * R is R in Montgomery form. Doublings reach 2 ^ count, and squarings raise that to the 32nd power.
  montgomeryOne(result, m);
  for (size_t power = 0; power < m->count; power++) modularAdd(result, result, result, m);
  for (int power = 1; power < LIMB_BITS; power *= 2) montgomeryMultiply(result, result, result, m);
}

void montgomeryPower(Limb *result, const Limb *base, const Limb *exponent, size_t exponentBits, const Modulus *m) {
  while (exponentBits > 0 && !limbsBit(exponent, exponentBits - 1)) exponentBits--;
  if (exponentBits == 0) {
    montgomeryOne(result, m);
    return;
  }
  limbsCopy(result, base, m->count);
  for (size_t bit = exponentBits - 1; bit-- > 0;) {
    montgomeryMultiply(result, result, result, m);
    if (limbsBit(exponent, bit)) montgomeryMultiply(result, result, base, m);
  }
}

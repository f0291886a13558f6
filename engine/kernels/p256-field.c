#include "p256-field.h"
#include "kernels-cpu.h"

static const Number prime =
  P256_NUMBER(0xffffffff, 0x00000001, 0x00000000, 0x00000000, 0x00000000, 0xffffffff, 0xffffffff, 0xffffffff);

// p is -1 mod 2 ^ 32, so its negated inverse is 1.
const Modulus p256Field = {prime, P256_LIMBS, 1};

#if !KERNELS_THUMB
void fieldAdd(Number result, const Number a, const Number b) { modularAdd(result, a, b, &p256Field); }
void fieldSubtract(Number result, const Number a, const Number b) { modularSubtract(result, a, b, &p256Field); }
void fieldMultiply(Number result, const Number a, const Number b) { montgomeryMultiply(result, a, b, &p256Field); }
#endif

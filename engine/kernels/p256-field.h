// Arithmetic modulo the prime of P-256. It is that of modular.h, under the same rules, but faster on Thumb-2.
#ifndef XSBOOT_KERNELS_P256_FIELD_H
#define XSBOOT_KERNELS_P256_FIELD_H

#include "modular.h"

#define P256_LIMBS (P256_NUMBER_SIZE / sizeof(Limb))

typedef Limb Number[P256_LIMBS];

// Takes the words in the order that standards print them.
#define P256_NUMBER(w7, w6, w5, w4, w3, w2, w1, w0) {w0, w1, w2, w3, w4, w5, w6, w7}

extern const Modulus p256Field;

void fieldAdd(Number result, const Number a, const Number b);
void fieldSubtract(Number result, const Number a, const Number b);
// Montgomery multiplication.
void fieldMultiply(Number result, const Number a, const Number b);

#endif

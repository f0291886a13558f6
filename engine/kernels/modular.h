// Arithmetic modulo m, shared by RSA and by both moduli of P-256.
// With R = 2 ^ (32 * count), the Montgomery form of x is x * R mod m.
// Operands are below m, and so is every result: equal numbers have equal limbs. A result may be one of the operands.
#ifndef XSBOOT_KERNELS_MODULAR_H
#define XSBOOT_KERNELS_MODULAR_H

#include "limbs.h"

#define MAX_LIMBS (RSA_MAX_SIZE / sizeof(Limb))

typedef struct {
  const Limb *limbs;
  size_t count;
  // -1 / m mod 2 ^ 32.
  Limb negatedInverse;
} Modulus;

// `limbs` is odd, has its top bit set, and outlives the result. `count` is at most MAX_LIMBS.
Modulus modulusOf(const Limb *limbs, size_t count);

void modularAdd(Limb *result, const Limb *a, const Limb *b, const Modulus *m);
void modularSubtract(Limb *result, const Limb *a, const Limb *b, const Modulus *m);

// a * b / R. Here b alone may be m or more.
void montgomeryMultiply(Limb *result, const Limb *a, const Limb *b, const Modulus *m);
// R, which is 1 in Montgomery form.
void montgomeryOne(Limb *result, const Modulus *m);
// R * R: a Montgomery multiplication by it puts a number in Montgomery form.
void montgomeryConverter(Limb *result, const Modulus *m);
// base ^ exponent, with base and result in Montgomery form. Here the result must not be an operand.
void montgomeryPower(Limb *result, const Limb *base, const Limb *exponent, size_t exponentBits, const Modulus *m);

#endif

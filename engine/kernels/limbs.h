// Unsigned numbers as arrays of 32-bit limbs, the least significant first.
// `count` is the limbs in each number: a multiple of 8, and not 0. A result may be one of the operands.
#ifndef XSBOOT_KERNELS_LIMBS_H
#define XSBOOT_KERNELS_LIMBS_H

#include "kernels.h"

typedef uint32_t Limb;
#define LIMB_BITS 32

void limbsFromBytes(Limb *result, const uint8_t *bigEndian, size_t count);
void limbsToBytes(uint8_t *bigEndian, const Limb *a, size_t count);
void limbsSet(Limb *result, Limb value, size_t count);
void limbsCopy(Limb *result, const Limb *a, size_t count);
bool limbsAreZero(const Limb *a, size_t count);
bool limbsBelow(const Limb *a, const Limb *b, size_t count);
// Returns the carry, 0 or 1.
Limb limbsAdd(Limb *result, const Limb *a, const Limb *b, size_t count);
// Returns the borrow, 0 or 1.
Limb limbsSubtract(Limb *result, const Limb *a, const Limb *b, size_t count);
// sum += a * factor. Returns the limb that is carried out.
Limb limbsMultiplyAdd(Limb *sum, const Limb *a, Limb factor, size_t count);

static inline unsigned limbsBit(const Limb *a, size_t bit) { return a[bit / LIMB_BITS] >> bit % LIMB_BITS & 1; }

#endif

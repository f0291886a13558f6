#include "limbs.h"
#include "kernels-cpu.h"

void limbsFromBytes(Limb *result, const uint8_t *bigEndian, size_t count) {
  for (; count > 0; bigEndian += sizeof(Limb)) result[--count] = readBigEndian(bigEndian);
}

void limbsToBytes(uint8_t *bigEndian, const Limb *a, size_t count) {
  for (; count > 0; bigEndian += sizeof(Limb)) writeBigEndian(bigEndian, a[--count]);
}

void limbsSet(Limb *result, Limb value, size_t count) {
  bytesFill((uint8_t *)result, 0, count * sizeof(Limb));
  result[0] = value;
}

void limbsCopy(Limb *result, const Limb *a, size_t count) {
  if (result != a) bytesCopy((uint8_t *)result, (const uint8_t *)a, count * sizeof(Limb));
}

bool limbsAreZero(const Limb *a, size_t count) {
  while (count-- > 0) {
    if (a[count] != 0) return false;
  }
  return true;
}

bool limbsBelow(const Limb *a, const Limb *b, size_t count) {
  while (count-- > 0) {
    if (a[count] != b[count]) return a[count] < b[count];
  }
  return false;
}

#if !KERNELS_THUMB
Limb limbsAdd(Limb *result, const Limb *a, const Limb *b, size_t count) {
  uint64_t wide = 0;
  for (size_t index = 0; index < count; index++) {
    wide = (wide >> LIMB_BITS) + a[index] + b[index];
    result[index] = (Limb)wide;
  }
  return (Limb)(wide >> LIMB_BITS);
}

Limb limbsSubtract(Limb *result, const Limb *a, const Limb *b, size_t count) {
  Limb borrow = 0;
  for (size_t index = 0; index < count; index++) {
    uint64_t wide = (uint64_t)a[index] - b[index] - borrow;
    result[index] = (Limb)wide;
    borrow = (Limb)(wide >> LIMB_BITS) & 1;
  }
  return borrow;
}

Limb limbsMultiplyAdd(Limb *sum, const Limb *a, Limb factor, size_t count) {
  uint64_t wide = 0;
  for (size_t index = 0; index < count; index++) {
    wide = (wide >> LIMB_BITS) + (uint64_t)a[index] * factor + sum[index];
    sum[index] = (Limb)wide;
  }
  return (Limb)(wide >> LIMB_BITS);
}
#endif

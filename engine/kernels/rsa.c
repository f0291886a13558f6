// RSAVP1 of RFC 8017. The padding is checked in TypeScript.
#include "modular.h"

#define RSA_2048_SIZE 256
#define RSA_3072_SIZE 384

bool rsaPublic(uint8_t *result, const uint8_t *modulus, uint32_t exponent, const uint8_t *signature, size_t size) {
  if (size != RSA_2048_SIZE && size != RSA_3072_SIZE) return false;
  const size_t count = size / sizeof(Limb);
  Limb n[MAX_LIMBS], base[MAX_LIMBS], power[MAX_LIMBS];
  limbsFromBytes(n, modulus, count);
  limbsFromBytes(base, signature, count);
  if (!limbsBit(n, 0) || !limbsBit(n, count * LIMB_BITS - 1)) return false;
  if (!limbsBelow(base, n, count)) return false;

  const Modulus m = modulusOf(n, count);
  montgomeryConverter(power, &m);
  montgomeryMultiply(base, base, power, &m);
  montgomeryPower(power, base, &exponent, LIMB_BITS, &m);
  // Multiplying by a plain 1 leaves Montgomery form.
  limbsSet(base, 1, count);
  montgomeryMultiply(power, power, base, &m);
  limbsToBytes(result, power, count);
  return true;
}

// For a small SBL, the linker puts these in the place of 20 KiB that it has no use for: fractions in text, powers
// but whole ones, and the kind of signature that none of its keys makes.
#include "xsAll.h"

txString __wrap_fxNumberToString(void *dtoa, txNumber value, txString buffer, txSize size, txByte mode, txInteger precision) {
  if (!(fabs(value) < 1e18)) return strcpy(buffer, value != value ? "NaN" : value < 0 ? "-Infinity" : "Infinity");
  char *start = buffer + size;
  *--start = 0;
  txNumber rest = trunc(fabs(value));
  do *--start = '0' + (int)fmod(rest, 10);
  while ((rest = trunc(rest / 10)) > 0);
  if (value <= -1) *--start = '-';
  return memmove(buffer, start, buffer + size - start);
}

txNumber __wrap_fxStringToNumber(void *dtoa, txString text, txFlag whole) {
  const int sign = *text == '-' ? -1 : 1;
  txNumber value = 0;
  for (text += sign < 0; *text >= '0' && *text <= '9'; text++) value = 10 * value + (*text - '0');
  return *text ? NAN : sign * value;
}

double __wrap_pow(double base, double exponent) {
  if (exponent != trunc(exponent) || fabs(exponent) > 1100) return NAN;
  double result = 1;
  for (int left = fabs(exponent); left > 0; left--) result *= base;
  return exponent < 0 ? 1 / result : result;
}

bool __wrap_rsaPublic(void) { return false; }
bool __wrap_p256Verify(void) { return false; }

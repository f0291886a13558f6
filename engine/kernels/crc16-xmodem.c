// The CRC-16 of XMODEM. Its polynomial, x^16 + x^12 + x^5 + 1, has so few terms that a byte needs no table.
#include "kernels.h"

uint32_t bytesCrc16Xmodem(const uint8_t *data, size_t size, uint32_t previous) {
  uint32_t crc = previous;
  for (const uint8_t *end = data + size; data < end; data++) {
    uint32_t quotient = (uint8_t)(crc >> 8) ^ *data;
    quotient ^= quotient >> 4;
    crc = crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient;
  }
  return (uint16_t)crc;
}

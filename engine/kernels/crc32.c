// The CRC-32 of zlib and GPT, by a table that the compiler works out.
#include "kernels.h"
#include "kernels-cpu.h"

// A CRC is linear: the entry for a byte is the XOR of the entries for its bits. That of bit 7 is the polynomial,
// and each lower one is a further step of the shift register.
#define ENTRIES_2(entry) (entry), (entry) ^ 0x77073096
#define ENTRIES_4(entry) ENTRIES_2(entry), ENTRIES_2((entry) ^ 0xee0e612c)
#define ENTRIES_8(entry) ENTRIES_4(entry), ENTRIES_4((entry) ^ 0x076dc419)
#define ENTRIES_16(entry) ENTRIES_8(entry), ENTRIES_8((entry) ^ 0x0edb8832)
#define ENTRIES_32(entry) ENTRIES_16(entry), ENTRIES_16((entry) ^ 0x1db71064)
#define ENTRIES_64(entry) ENTRIES_32(entry), ENTRIES_32((entry) ^ 0x3b6e20c8)
#define ENTRIES_128(entry) ENTRIES_64(entry), ENTRIES_64((entry) ^ 0x76dc4190)

static const uint32_t table[256] = {ENTRIES_128(0u), ENTRIES_128(0xedb88320)};

static inline __attribute__((always_inline)) uint32_t shiftByte(uint32_t crc) { return table[crc & 0xff] ^ crc >> 8; }

uint32_t bytesCrc32(const uint8_t *data, size_t size, uint32_t previous) {
  uint32_t crc = ~previous;
  for (; size > 0 && (uintptr_t)data % sizeof(Word) != 0; size--) crc = shiftByte(crc ^ *data++);
  for (; size >= sizeof(Word); size -= sizeof(Word), data += sizeof(Word)) {
    crc = shiftByte(shiftByte(shiftByte(shiftByte(crc ^ *(const volatile Word *)data))));
  }
  for (; size > 0; size--) crc = shiftByte(crc ^ *data++);
  return ~crc;
}

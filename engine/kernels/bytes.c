// Loops over bytes, a word at a time. Accesses are volatile so that the compiler keeps their width, and never turns
// a loop into a call of memcpy or memset, which a port may well implement with these functions.
#include "kernels.h"
#include "kernels-cpu.h"

#define WORD sizeof(Word)
// The aligned loops take this many bytes a turn.
#define BLOCK (8 * WORD)
#define PRAGMA(text) _Pragma(#text)
#define UNROLLED(times) PRAGMA(GCC unroll times)

typedef enum { COPY, XOR, COMPARE } Operation;

// Callers pass constants, so each gets loops of its own with no test of the operation in them.
#define SPECIALIZED static inline __attribute__((always_inline))

// Applies the operation to a byte or a word of the target. False only when a comparison fails.
#define APPLY(operation, place, value) \
  ((operation) == COMPARE ? (place) == (value) : ((place) = (operation) == XOR ? (place) ^ (value) : (value), true))

static inline size_t bytesToBoundary(const volatile void *address) { return (0 - (uintptr_t)address) % WORD; }

// Applies the operation to each byte of `target` with the same byte of `source`.
SPECIALIZED bool withBytes(Operation operation, volatile uint8_t *target, const volatile uint8_t *source, size_t size) {
  for (; size > 0 && bytesToBoundary(target) != 0; size--, target++, source++) {
    if (!APPLY(operation, *target, *source)) return false;
  }
  const size_t lead = bytesToBoundary(source);
  volatile Word *to = (volatile Word *)target;
  size_t words = 0;
  if (lead == 0) {
    const volatile Word *from = (const volatile Word *)source;
    words = size / WORD;
    // On Thumb-2, bytesCopy and bytesEqual have already taken the whole blocks.
    for (; to != (volatile Word *)target + words; to++, from++) {
      if (!APPLY(operation, *to, *from)) return false;
    }
  } else if (size >= lead + WORD) {
    // Each word of the target is the bytes left over from one aligned word of the source and the start of the next.
    const volatile Word *from = (const volatile Word *)(source + lead);
    uint32_t leftOver = 0;
    for (size_t index = lead; index-- > 0;) leftOver = leftOver << 8 | source[index];
    words = (size - lead) / WORD;
    UNROLLED(4) for (size_t index = 0; index < words; index++, to++) {
      uint32_t next = *from++;
      if (!APPLY(operation, *to, leftOver | next << 8 * lead)) return false;
      leftOver = next >> 8 * (WORD - lead);
    }
  }
  for (size_t index = words * WORD; index < size; index++) {
    if (!APPLY(operation, target[index], source[index])) return false;
  }
  return true;
}

// Applies the operation to each byte of `target` with `value`.
SPECIALIZED bool withValue(Operation operation, volatile uint8_t *target, uint8_t value, size_t size) {
  const uint32_t pattern = value * 0x01010101u;
  for (; size > 0 && bytesToBoundary(target) != 0; size--, target++) {
    if (!APPLY(operation, *target, value)) return false;
  }
  for (; size >= BLOCK; size -= BLOCK, target += BLOCK) {
    UNROLLED(8) for (size_t index = 0; index < BLOCK / WORD; index++) {
      if (!APPLY(operation, ((volatile Word *)target)[index], pattern)) return false;
    }
  }
  for (; size >= WORD; size -= WORD, target += WORD) {
    if (!APPLY(operation, *(volatile Word *)target, pattern)) return false;
  }
  for (; size > 0; size--, target++) {
    if (!APPLY(operation, *target, value)) return false;
  }
  return true;
}

#if KERNELS_THUMB
// Copies `count` blocks, at least one, between word-aligned addresses.
void bytesCopyBlocks(uint8_t *target, const uint8_t *source, size_t count);
bool bytesEqualBlocks(const uint8_t *a, const uint8_t *b, size_t count);
#endif

void bytesCopy(uint8_t *target, const uint8_t *source, size_t size) {
#if KERNELS_THUMB
  const size_t head = bytesToBoundary(target);
  if (head == bytesToBoundary(source) && size >= head + BLOCK) {
    for (size_t index = 0; index < head; index++) *(volatile uint8_t *)target++ = *source++;
    const size_t blocks = (size - head) / BLOCK;
    bytesCopyBlocks(target, source, blocks);
    size = (size - head) % BLOCK;
    if (size == 0) return;
    target += blocks * BLOCK;
    source += blocks * BLOCK;
  }
#endif
  withBytes(COPY, target, source, size);
}

void bytesXor(uint8_t *target, const uint8_t *mask, size_t size) { withBytes(XOR, target, mask, size); }
void bytesFill(uint8_t *target, uint8_t value, size_t size) { withValue(COPY, target, value, size); }

// A comparison writes nothing, so these two may cast const away.
bool bytesEqual(const uint8_t *a, const uint8_t *b, size_t size) {
  size_t done = 0;
#if KERNELS_THUMB
  if (((uintptr_t)a | (uintptr_t)b) % WORD == 0 && size >= BLOCK) {
    if (!bytesEqualBlocks(a, b, size / BLOCK)) return false;
    done = size - size % BLOCK;
  }
#endif
  return withBytes(COMPARE, (uint8_t *)a + done, b + done, size - done);
}

bool bytesIsFilled(const uint8_t *data, uint8_t value, size_t size) {
  return withValue(COMPARE, (uint8_t *)data, value, size);
}

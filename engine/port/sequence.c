// Executes the steps that hal/nxp/sequence.ts builds. Flash may be unreadable meanwhile, so the code, the words and the
// stack are all in RAM, and nothing here may become a library call or a table in .rodata. Thumb-2 keeps
// the table of a `switch` among its instructions.
#include <stdbool.h>
#include <stdint.h>

#pragma GCC optimize("no-tree-switch-conversion")

enum {
  WRITE8 = 1, WRITE16, WRITE32, MODIFY, POLL, REPEAT, COPY, SWEEP, SEND, CALL, BARRIER, DELAY, CLEANUP, CALL_UNMASKED,
  AWAIT, RECEIVE
};

#define TIMED_OUT 0xffff0000u
#define INLINE static inline __attribute__((always_inline))
#define AT(type, address) (*(volatile type *)(uintptr_t)(address))

typedef uint32_t (*Native)(uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t);

INLINE bool poll(uint32_t address, uint32_t mask, uint32_t value, uint32_t turns) {
  while (turns--)
    if ((AT(uint32_t, address) & mask) == value) return true;
  return false;
}

INLINE bool await(uint32_t address, uint32_t mask, uint32_t value, uint32_t counter, uint32_t ticks) {
  if ((AT(uint32_t, address) & mask) == value) return true;
  const uint32_t start = AT(uint32_t, counter);
  do
    if ((AT(uint32_t, address) & mask) == value) return true;
  while (AT(uint32_t, counter) - start < ticks);
  return (AT(uint32_t, address) & mask) == value;
}

INLINE bool send(const uint32_t *operand) {
  for (uint32_t done = 0; done < operand[5]; done++) {
    if (!poll(operand[0], operand[1], operand[1], operand[4])) return false;
    AT(uint32_t, operand[2]) = AT(uint8_t, operand[3] + done);
  }
  return true;
}

INLINE uint32_t receive(const uint32_t *operand) {
  uint32_t done = 0;
  for (; done < operand[6] && await(operand[0], operand[1], operand[1], operand[4], operand[5]); done++)
    AT(uint8_t, operand[3] + done) = (uint8_t)AT(uint32_t, operand[2]);
  return done;
}

// The caller pops the arguments, so a function that takes fewer than six ignores the rest.
INLINE uint32_t call(const uint32_t *operand, uint32_t count) {
#define ARGUMENT(index) (index < count ? operand[index] : 0)
  return ((Native)(uintptr_t)operand[0])(ARGUMENT(1), ARGUMENT(2), ARGUMENT(3), ARGUMENT(4), ARGUMENT(5), ARGUMENT(6));
}

__attribute__((section(".ramfunc"), noinline)) uint32_t sequenceRun(const uint32_t *words, uint32_t count) {
  uint32_t result = 0, failure = 0, repeats = 0;
  const uint32_t *next = words, *const end = words + count;
  while (next < end) {
    const uint32_t head = *next, *operand = next + 1;
    next = operand + (head >> 8);
    // A step that has done its work goes on with the next. One that has waited in vain breaks.
    switch (head & 0xff) {
    case WRITE8:
      AT(uint8_t, operand[0]) = (uint8_t)operand[1];
      continue;
    case WRITE16:
      AT(uint16_t, operand[0]) = (uint16_t)operand[1];
      continue;
    case WRITE32:
      AT(uint32_t, operand[0]) = operand[1];
      continue;
    case MODIFY:
      AT(uint32_t, operand[0]) = (AT(uint32_t, operand[0]) & ~operand[1]) | operand[2];
      continue;
    case POLL:
      if (poll(operand[0], operand[1], operand[2], operand[3])) continue;
      break;
    case REPEAT:
      if (poll(operand[0], operand[1], operand[2], 1)) repeats = 0;
      else if (++repeats < operand[3]) next = operand - 1 - operand[4];
      else break;
      continue;
    case COPY:
      for (uint32_t index = 0; index < operand[2]; index++)
        AT(uint32_t, operand[0] + 4 * index) = AT(uint32_t, operand[1] + 4 * index);
      continue;
    case SWEEP:
      for (uint32_t to = operand[0], value = operand[1], step = operand[2], left = operand[3]; left--; value += step)
        AT(uint32_t, to) = value;
      continue;
    case SEND:
      if (send(operand)) continue;
      break;
    case CALL_UNMASKED:
      __asm__ volatile("cpsie i" ::: "memory");
      // fall through
    case CALL:
      result = call(operand, head >> 8);
      if ((head & 0xff) == CALL_UNMASKED) __asm__ volatile("cpsid i" ::: "memory");
      continue;
    case BARRIER:
      __asm__ volatile("dsb\n\tisb" ::: "memory");
      continue;
    case DELAY:
      for (uint32_t left = operand[0]; left; left--) __asm__ volatile("");
      continue;
    case CLEANUP:
      continue;
    case AWAIT:
      if (await(operand[0], operand[1], operand[2], operand[3], operand[4])) continue;
      break;
    case RECEIVE:
      result = receive(operand);
      continue;
    }
    if (!failure) failure = TIMED_OUT + (operand - 1 - words);
    repeats = 0;
    while (next < end && (*next & 0xff) != CLEANUP) next += 1 + (*next >> 8);
  }
  return failure ? failure : result;
}

// The compression function of SHA-256, where a boot spends most of its time. Names are those of FIPS 180-4.
//
// The message schedule and the rounds each want all 14 registers, so they take turns: first all of W is written
// to the stack, then the rounds pop it.
#include "kernels-cpu.h"
#if KERNELS_THUMB

#define SCHEDULE_SIZE (64 * 4)

// The schedule. r0 to r7 hold the newest words, W[t] in register t mod 8, and r8 to r11 four old ones.
reader .req r12
writer .req lr

// Finishes W[t] and starts W[t+1].
//   word: W[t-16] + W[t-7] on entry, W[t] on exit      next: free on entry, W[t-15] + W[t-6] on exit
//   back2, back6, back15: W[t-2], W[t-6], W[t-15]
.macro EXPAND word, next, back6, back2, back15
  ror   \next, \back15, #7
  eor   \next, \next, \back15, ror #18
  eor   \next, \next, \back15, lsr #3
  add   \word, \next                        // sigma0
  ror   \next, \back2, #17
  eor   \next, \next, \back2, ror #19
  eor   \next, \next, \back2, lsr #10
  add   \word, \next                        // sigma1
  add   \next, \back15, \back6
.endm

.macro EXPAND_EIGHT
  ldm   reader!, {r8-r11}
  EXPAND r0, r1, r2, r6, r8
  EXPAND r1, r2, r3, r7, r9
  EXPAND r2, r3, r4, r0, r10
  EXPAND r3, r4, r5, r1, r11
  stm   writer!, {r0-r3}
  ldm   reader!, {r8-r11}
  EXPAND r4, r5, r6, r2, r8
  EXPAND r5, r6, r7, r3, r9
  EXPAND r6, r7, r0, r4, r10
  EXPAND r7, r0, r1, r5, r11
  stm   writer!, {r4-r7}
.endm

// Reads eight big-endian words of the block into r0 to r7 and the schedule.
// LDM needs an aligned address; LDR does not.
.macro LOAD_EIGHT aligned
  .if \aligned
  ldm   reader!, {r0-r7}
  .else
  .irp word, r0, r1, r2, r3, r4, r5, r6, r7
  ldr   \word, [reader], #4
  .endr
  .endif
  .irp word, r0, r1, r2, r3, r4, r5, r6, r7
  rev   \word, \word
  .endr
  stm   writer!, {r0-r7}
.endm

// Leaves W[0] in r8, and W[8] to W[15] in r0 to r7.
.macro LOAD_BLOCK aligned
  LOAD_EIGHT \aligned
  mov   r8, r0
  LOAD_EIGHT \aligned
.endm

// The rounds. r0 to r7 hold a to h. No value moves: each round names the registers one place further on.
constants .req lr

// Maj(a, b, c) is ((a ^ b) & (b ^ c)) ^ b, and this round's a ^ b is the next one's b ^ c.
//   bXorC: b ^ c on entry, free on exit      temp: free on entry (it may be w), a ^ b on exit
// Each Sigma is taken rotated, so that its last rotation comes free with the addition.
.macro ROUND a, b, c, d, e, f, g, h, w, k, bXorC, temp
  add   \h, \w
  add   \h, \k
  eor   \temp, \e, \e, ror #(11 - 6)
  eor   \temp, \temp, \e, ror #(25 - 6)
  add   \h, \h, \temp, ror #6               // Sigma1
  eor   \temp, \f, \g
  and   \temp, \e
  eor   \temp, \g
  add   \h, \temp                           // Ch; h is now T1
  add   \d, \h
  eor   \temp, \a, \a, ror #(13 - 2)
  eor   \temp, \temp, \a, ror #(22 - 2)
  add   \h, \h, \temp, ror #2               // Sigma0
  eor   \temp, \a, \b
  and   \bXorC, \temp
  eor   \bXorC, \b
  add   \h, \bXorC                          // Maj
.endm

// r8 carries b ^ c in and out. r12 is left holding the second round's constant.
.macro TWO_ROUNDS a, b, c, d, e, f, g, h
  pop   {r9, r10}
  ldm   constants!, {r11, r12}
  ROUND \a, \b, \c, \d, \e, \f, \g, \h, r9, r11, r8, r9
  ROUND \h, \a, \b, \c, \d, \e, \f, \g, r10, r12, r9, r8
.endm

// Adds four working variables to the hash at r12, and keeps the sums.
.macro ACCUMULATE first, second, third, fourth
  ldm   r12, {r8-r11}
  add   \first, r8
  add   \second, r9
  add   \third, r10
  add   \fourth, r11
  stm   r12!, {\first, \second, \third, \fourth}
.endm

// The arguments stay on the stack, above the schedule while there is one.
#define HASH 0
#define BLOCKS 4
#define COUNT 8

// void sha256Blocks(uint32_t hash[8], const uint8_t *blocks, size_t count)
FUNCTION sha256Blocks
  push  {r0-r2, r4-r11, lr}
.Lblock:
  ldr   reader, [sp, #BLOCKS]
  sub   sp, #SCHEDULE_SIZE
  mov   writer, sp
  tst   reader, #3
  bne   .Lunaligned
  LOAD_BLOCK aligned=1
.Lloaded:
  str   reader, [sp, #SCHEDULE_SIZE + BLOCKS]
  add   r0, r8, r1                          // W[0] + W[9] starts W[16]
  add   reader, sp, #4
  .rept (64 - 16) / 8
  EXPAND_EIGHT
  .endr

  ldr   r0, [sp, #SCHEDULE_SIZE + HASH]
  ldm   r0, {r0-r7}
  eor   r8, r1, r2
  ldr   constants, =sha256RoundConstants
.LsixteenRounds:
  .rept 2
  TWO_ROUNDS r0, r1, r2, r3, r4, r5, r6, r7
  TWO_ROUNDS r6, r7, r0, r1, r2, r3, r4, r5
  TWO_ROUNDS r4, r5, r6, r7, r0, r1, r2, r3
  TWO_ROUNDS r2, r3, r4, r5, r6, r7, r0, r1
  .endr
  // No register is left for a counter. Of K[15], K[31], K[47] and K[63], only the last is this large.
  cmp   r12, #0xc6000000
  blo   .LsixteenRounds

  ldr   r12, [sp, #HASH]
  ACCUMULATE r0, r1, r2, r3
  ACCUMULATE r4, r5, r6, r7
  ldr   r0, [sp, #COUNT]
  subs  r0, #1
  str   r0, [sp, #COUNT]
  bne   .Lblock
  pop   {r0-r2, r4-r11, pc}

.Lunaligned:
  LOAD_BLOCK aligned=0
  b     .Lloaded
END sha256Blocks

#endif

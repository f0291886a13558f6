// p256-field.h, for p = 2^256 - 2^224 + 2^192 + 2^96 - 1. The number being computed stays in r4 to r11 and is stored
// last, so a result may be an operand.
#include "kernels-cpu.h"
#if KERNELS_THUMB

// Bit 256 of the number, less 1: that is how SBC saves a carry in one instruction.
topLessOne .req lr

.macro SAVE_CARRY
  sbc   topLessOne, r4, r4
.endm

// r4..r11 = r4..r11 op p.
.macro WITH_PRIME first, rest
  \first r4, r4, #0xffffffff
  \rest r5, r5, #0xffffffff
  \rest r6, r6, #0xffffffff
  \rest r7, r7, #0
  \rest r8, r8, #0
  \rest r9, r9, #0
  \rest r10, r10, #1
  \rest r11, r11, #0xffffffff
.endm

// r4..r11 = the number at r1 op the number at r2.
.macro WITH_OPERANDS first, rest
  ldm   r1, {r4-r11}
  ldm   r2!, {r0, r1, r3, r12}
  \first r4, r4, r0
  \rest r5, r5, r1
  \rest r6, r6, r3
  \rest r7, r7, r12
  ldm   r2, {r0, r1, r3, r12}
  \rest r8, r8, r0
  \rest r9, r9, r1
  \rest r10, r10, r3
  \rest r11, r11, r12
.endm

// Where ENTER leaves the address of b on the stack, above that of the result.
#define OPERAND_B 4

.macro ENTER
  push  {r0, r2, r4-r11, lr}
.endm

// If the carry flag shows a borrow, adds p. Then stores the number and returns.
.macro CORRECT_AND_LEAVE
  bcs   1f
  WITH_PRIME adds, adcs
1:
  pop   {r0, r2}
  stm   r0, {r4-r11}
  pop   {r4-r11, pc}
.endm

// The same for a number of 257 bits that is below 2p.
.macro REDUCE_AND_LEAVE
  WITH_PRIME subs, sbcs
  add   r0, topLessOne, #1
  sbcs  r0, r0, #0                          // the borrow goes on through bit 256
  CORRECT_AND_LEAVE
.endm

FUNCTION fieldAdd
  ENTER
  WITH_OPERANDS adds, adcs
  SAVE_CARRY
  REDUCE_AND_LEAVE
END fieldAdd

FUNCTION fieldSubtract
  ENTER
  WITH_OPERANDS subs, sbcs
  CORRECT_AND_LEAVE
END fieldSubtract

operandA .req r1
factor .req r0
carried .req r12

.macro MULTIPLY_TWO low, high, offset
  ldrd  r2, r3, [operandA, #\offset]
  umaal \low, carried, r2, factor
  umaal \high, carried, r3, factor
.endm

// One turn of montgomeryMultiply: t = (t + a * b[index] + q * p) / 2^32, where q is the lowest limb of the first
// two terms. q * p needs no multiplier: its -q clears limb 0, it has q at limbs 3 and 6, and q * (2^32 - 1) at limb 7.
// Nothing moves for the division: t0 takes the new top limb, and the next row names the registers one place on.
.macro ROW index, t0, t1, t2, t3, t4, t5, t6, t7
  ldr   factor, [sp, #OPERAND_B]
  ldr   factor, [factor, #4 * \index]
  mov   carried, #0
  MULTIPLY_TWO \t0, \t1, 0
  MULTIPLY_TWO \t2, \t3, 8
  MULTIPLY_TWO \t4, \t5, 16
  MULTIPLY_TWO \t6, \t7, 24
  // r3:r2 = q * (2^32 - 1) + top * 2^32. The product's high limb is at most 2^32 - 2, so the top bit fits.
  rsbs  r2, \t0, #0
  adc   r3, \t0, topLessOne
  adds  \t3, \t3, \t0
  adcs  \t4, \t4, #0
  adcs  \t5, \t5, #0
  adcs  \t6, \t6, \t0
  adcs  \t7, \t7, r2
  adcs  \t0, carried, r3
  SAVE_CARRY
.endm

FUNCTION fieldMultiply
  ENTER
  .irp limb, r4, r5, r6, r7, r8, r9, r10, r11
  movs  \limb, #0
  .endr
  mov   topLessOne, #-1
  ROW 0, r4, r5, r6, r7, r8, r9, r10, r11
  ROW 1, r5, r6, r7, r8, r9, r10, r11, r4
  ROW 2, r6, r7, r8, r9, r10, r11, r4, r5
  ROW 3, r7, r8, r9, r10, r11, r4, r5, r6
  ROW 4, r8, r9, r10, r11, r4, r5, r6, r7
  ROW 5, r9, r10, r11, r4, r5, r6, r7, r8
  ROW 6, r10, r11, r4, r5, r6, r7, r8, r9
  ROW 7, r11, r4, r5, r6, r7, r8, r9, r10
  REDUCE_AND_LEAVE
END fieldMultiply

#endif

// The carry chains of limbs.h, which C cannot express. Each loop takes eight limbs a turn, four at a time.
#include "kernels-cpu.h"
#if KERNELS_THUMB

// r0 = r1 op r2, over r3 limbs, with the carry flag going in and coming out.
// The loop ends by TEQ with the end of r0, since TEQ leaves that flag alone.
.macro CARRY_CHAIN op
  add   r3, r0, r3, lsl #2
1:
  .rept 2
  ldm   r1!, {r4-r7}
  ldm   r2!, {r8-r11}
  \op   r4, r4, r8
  \op   r5, r5, r9
  \op   r6, r6, r10
  \op   r7, r7, r11
  stm   r0!, {r4-r7}
  .endr
  teq   r0, r3
  bne   1b
.endm

// Limb limbsAdd(Limb *result, const Limb *a, const Limb *b, size_t count)
FUNCTION limbsAdd
  push  {r4-r11, lr}
  cmn   r0, #0                              // clears the carry
  CARRY_CHAIN adcs
  mov   r0, #0
  adc   r0, r0, #0
  pop   {r4-r11, pc}
END limbsAdd

// Limb limbsSubtract(Limb *result, const Limb *a, const Limb *b, size_t count)
FUNCTION limbsSubtract
  push  {r4-r11, lr}
  cmp   r0, r0                              // sets the carry, which means "no borrow"
  CARRY_CHAIN sbcs
  sbc   r0, r0, r0
  negs  r0, r0
  pop   {r4-r11, pc}
END limbsSubtract

// Limb limbsMultiplyAdd(Limb *sum, const Limb *a, Limb factor, size_t count)
// UMAAL low, high, x, y gives high:low = x * y + low + high, which cannot overflow. r12 is the carried limb.
FUNCTION limbsMultiplyAdd
  push  {r4-r11, lr}
  mov   r12, #0
1:
  .rept 2
  ldm   r0, {r4-r7}
  ldm   r1!, {r8-r11}
  umaal r4, r12, r8, r2
  umaal r5, r12, r9, r2
  umaal r6, r12, r10, r2
  umaal r7, r12, r11, r2
  stm   r0!, {r4-r7}
  .endr
  subs  r3, #8
  bne   1b
  mov   r0, r12
  pop   {r4-r11, pc}
END limbsMultiplyAdd

#endif

// The inner loops of bytesCopy and bytesEqual, which every read and every read-back of memory-mapped flash go through.
#include "kernels-cpu.h"
#if KERNELS_THUMB

// void bytesCopyBlocks(uint8_t *target, const uint8_t *source, size_t count), in blocks of eight words
FUNCTION bytesCopyBlocks
  push  {r4-r9, lr}
1:
  ldm   r1!, {r3-r9, r12}
  stm   r0!, {r3-r9, r12}
  subs  r2, #1
  bne   1b
  pop   {r4-r9, pc}
END bytesCopyBlocks

// bool bytesEqualBlocks(const uint8_t *a, const uint8_t *b, size_t count), likewise
FUNCTION bytesEqualBlocks
  push  {r4-r10, lr}
1:
.rept 2
  ldm   r0!, {r3-r6}
  ldm   r1!, {r7-r10}
  cmp   r3, r7
  ittt  eq
  cmpeq r4, r8
  cmpeq r5, r9
  cmpeq r6, r10
  bne   2f
.endr
  subs  r2, #1
  bne   1b
  movs  r0, #1
  pop   {r4-r10, pc}
2:
  movs  r0, #0
  pop   {r4-r10, pc}
END bytesEqualBlocks

#endif

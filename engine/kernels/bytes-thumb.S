// The inner loop of bytesCopy, which every read of memory-mapped flash goes through.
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

#endif

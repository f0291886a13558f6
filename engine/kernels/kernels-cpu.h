// Chooses between the Thumb-2 inner loops and their twins in portable C. Both C and assembly include it.
#ifndef XSBOOT_KERNELS_CPU_H
#define XSBOOT_KERNELS_CPU_H

// UMAAL is part of the DSP extension, which every supported board has.
#if defined(__thumb2__) && defined(__ARM_FEATURE_DSP)
#define KERNELS_THUMB 1
#else
#define KERNELS_THUMB 0
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernels need a little-endian CPU"
#endif

#ifndef __ASSEMBLER__

#include <stdint.h>

// A word of a buffer that others see as bytes.
typedef uint32_t __attribute__((may_alias)) Word;

static inline uint32_t readBigEndian(const uint8_t *bytes) {
  return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static inline void writeBigEndian(uint8_t *bytes, uint32_t value) {
  for (int index = 0; index < 4; index++) bytes[index] = (uint8_t)(value >> (24 - 8 * index));
}

#elif KERNELS_THUMB

.syntax unified
.thumb

// A section for each function lets the linker drop those that nothing calls.
.macro FUNCTION name
  .section .text.\name, "ax", %progbits
  .balign 4
  .global \name
  .type \name, %function
\name:
.endm

.macro END name
  .ltorg
  .size \name, . - \name
.endm

#endif
#endif

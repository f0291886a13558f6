// What start-up and the ways out need of the core.
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define BARRIER() __asm__ volatile("dsb\n\tisb" ::: "memory")

#ifdef CORTEX_A7
#include "cortex-a7.h"
#else
#define SET_VECTORS(table) (REGISTER(0xe000ed08) = (uintptr_t)(table))
#define SET_STACK(register) "msr msp, " register "\n\t"
#define ENTER_INSTRUCTIONS "msr control, r0\n\tisb\n\t"
// Sets AIRCR.SYSRESETREQ. It uses no stack, which may be what overflowed.
#define RESET_INSTRUCTIONS \
  "movw r0, #0xed0c\n\tmovt r0, #0xe000\n\tmovw r1, #0x0004\n\tmovt r1, #0x05fa\n\tdsb\n\tstr r1, [r0]\n\tdsb\n1:\tb 1b"

// Some boot ROMs leave SysTick running. Masked here, it would end every sleep, and interrupt the image at the jump.
static inline void silenceInterrupts(void) {
  enum { SYST_CSR = 0xe000e010, NVIC_ICER = 0xe000e180, NVIC_ICPR = 0xe000e280, ICSR = 0xe000ed04, PENDSTCLR = 1 << 25 };
  REGISTER(SYST_CSR) = 0;
  REGISTER(ICSR) = PENDSTCLR;
  for (int word = 0; word < 8; word++) {
    REGISTER(NVIC_ICER + 4 * word) = ~0u;
    REGISTER(NVIC_ICPR + 4 * word) = ~0u;
  }
}
#endif

// Armv8-M faults when the stack pointer goes below this.
#ifdef __ARM_ARCH_8M_MAIN__
#define SET_STACK_LIMIT(register) "msr msplim, " register "\n\t"
#else
#define SET_STACK_LIMIT(register)
#endif

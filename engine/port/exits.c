// The ways out of a program: a jump, a restart, a reset, and a fault.
#include "../kernels/kernels.h"
#include "core.h"
#include "runtime.h"

extern uint8_t __bss_start[], __bss_end[];

// These are in .data, which a restart keeps.
__attribute__((section(".data.failure"))) static char failure[160];
__attribute__((section(".data.runner"))) static Runner runner;

__attribute__((naked, noreturn, section(".ramfunc"))) static void resetFromRam(void) { __asm__(RESET_INSTRUCTIONS); }

// For a fault before the table in RAM is ready.
__attribute__((naked, noreturn)) void resetFromFlash(void) { __asm__(RESET_INSTRUCTIONS); }

#ifdef FAULT_WORDS
// Leaves the registers in words that outlast the reset. hal/nxp/resets.ts has their layout, and prints them.
__attribute__((used, noreturn, section(".ramfunc"))) static void recordFault(uint32_t pc, uint32_t lr, uint32_t exception) {
  enum { CFSR = 0xe000ed28, HFSR = 0xe000ed2c, MMFAR = 0xe000ed34, BFAR = 0xe000ed38, BFARVALID = 1 << 15 };
  const uint32_t status = REGISTER(CFSR), hard = REGISTER(HFSR);
#ifdef FAULT_CLOCK_SET
  REGISTER(FAULT_CLOCK_SET) = FAULT_CLOCK_BITS;
#endif
  REGISTER(FAULT_WORDS) = pc;
  REGISTER(FAULT_WORDS + 4) = lr;
  REGISTER(FAULT_WORDS + 8) = status;
  REGISTER(FAULT_WORDS + 12) = REGISTER(status & BFARVALID ? BFAR : MMFAR);
  REGISTER(FAULT_WORDS + 16) = 0xfa170000 | hard << 14 | hard >> 18 | exception;
  resetFromRam();
}

// After an overflow of the stack there is no frame to read, and the PC and LR are given as 0.
__attribute__((naked, noreturn, section(".ramfunc"))) void onFault(void) {
  __asm__("movs r0, #0\n\tmovs r1, #0\n\tldr r2, =__stack_bottom\n\tcmp sp, r2\n\tbls 1f\n\t"
          "ldr r0, [sp, #24]\n\tldr r1, [sp, #20]\n"
          "1:\tldr r2, =__stack_top\n\tmov sp, r2\n\tmrs r2, ipsr\n\tb recordFault\n\t.ltorg");
}
#else
void onFault(void) __attribute__((alias("resetFromRam")));
#endif

__attribute__((used, noreturn)) static void run(const Program *program) {
  bytesFill(__bss_start, 0, __bss_end - __bss_start);
  runner(program, *failure ? failure : NULL);
  resetFromRam();
}

__attribute__((naked)) void restart(const Program *program) {
  __asm__("ldr r1, =__stack_top\n\tmov sp, r1\n\tb run\n\t.ltorg");
}

void start(Runner chosen) {
  runner = chosen;
  restart(NULL);
}

void fail(const char *cause) {
  // The report itself failed.
  if (*failure) resetFromRam();
  formatText(failure, sizeof failure, "%s", *cause ? cause : "unknown");
  restart(NULL);
}

// As after a reset: the vector table's stack, no stack limit, interrupts unmasked.
__attribute__((noinline)) void jumpToVectors(const uint32_t *vectors) {
  const uint32_t stack = vectors[0], entry = vectors[1];
  SET_VECTORS(vectors);
  BARRIER();
  __asm__ volatile(SET_STACK_LIMIT("%2") SET_STACK("%0") "cpsie i\n\tbx %1" ::"r"(stack), "r"(entry), "r"(0));
  __builtin_unreachable();
}

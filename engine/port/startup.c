// From reset to the engine, and the ways out: a jump, a restart, a reset. Interrupts stay masked throughout.
#include "../kernels/kernels.h"
#include "runtime.h"

#define CORE_VECTORS 16
#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define BARRIER() __asm__ volatile("dsb\n\tisb" ::: "memory")

extern uint8_t __ramfunc_start[], __ramfunc_end[], __ramfunc_load[];
extern uint8_t __data_start[], __data_end[], __data_load[], __bss_start[], __bss_end[];

// These are in .data, which a restart keeps. A fault may come while the flash cannot be read, so its vector is in RAM.
__attribute__((section(".data.vectors"), aligned(128))) static const void *ramVectors[CORE_VECTORS];
__attribute__((section(".data.failure"))) static char failure[160];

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
static void silenceInterrupts(void) {
  enum { SYST_CSR = 0xe000e010, NVIC_ICER = 0xe000e180, NVIC_ICPR = 0xe000e280, ICSR = 0xe000ed04, PENDSTCLR = 1 << 25 };
  REGISTER(SYST_CSR) = 0;
  REGISTER(ICSR) = PENDSTCLR;
  for (int word = 0; word < 8; word++) {
    REGISTER(NVIC_ICER + 4 * word) = ~0u;
    REGISTER(NVIC_ICPR + 4 * word) = ~0u;
  }
}
#endif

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
__attribute__((naked, noreturn, section(".ramfunc"))) static void onFault(void) {
  __asm__("movs r0, #0\n\tmovs r1, #0\n\tldr r2, =__stack_bottom\n\tcmp sp, r2\n\tbls 1f\n\t"
          "ldr r0, [sp, #24]\n\tldr r1, [sp, #20]\n"
          "1:\tldr r2, =__stack_top\n\tmov sp, r2\n\tmrs r2, ipsr\n\tb recordFault\n\t.ltorg");
}
#else
#define onFault resetFromRam
#endif

// Armv8-M faults when the stack pointer goes below this.
#ifdef __ARM_ARCH_8M_MAIN__
#define SET_STACK_LIMIT(register) "msr msplim, " register "\n\t"
#else
#define SET_STACK_LIMIT(register)
#endif

__attribute__((used, noreturn)) static void run(const Program *program) {
  bytesFill(__bss_start, 0, __bss_end - __bss_start);
  runMachine(program, *failure ? failure : NULL);
}

__attribute__((naked)) void restart(const Program *program) {
  __asm__("ldr r1, =__stack_top\n\tmov sp, r1\n\tb run\n\t.ltorg");
}

__attribute__((used, noreturn)) static void initialize(void) {
// For a chip with RAM banks whose clocks may be off. The engine needs them before any driver runs.
#ifdef RAM_CLOCK_SET
  REGISTER(RAM_CLOCK_SET) = RAM_CLOCK_BITS;
#endif
  silenceInterrupts();
  bytesCopy(__ramfunc_start, __ramfunc_load, __ramfunc_end - __ramfunc_start);
  bytesCopy(__data_start, __data_load, __data_end - __data_start);
  for (int index = 0; index < CORE_VECTORS; index++) ramVectors[index] = onFault;
  BARRIER();
  SET_VECTORS(ramVectors);
  BARRIER();
  restart(NULL);
}

// Some boot ROMs branch here on their own stack.
__attribute__((naked, noreturn)) void onReset(void) {
  __asm__("cpsid i\n\tmovs r0, #0\n\t" SET_STACK_LIMIT("r0") ENTER_INSTRUCTIONS
          "ldr r0, =__stack_top\n\tmov sp, r0\n\t"
          "ldr r0, =__stack_bottom\n\t" SET_STACK_LIMIT("r0") "b initialize\n\t.ltorg");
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

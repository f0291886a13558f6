// From reset to the engine. Interrupts stay masked throughout.
#define IS_STARTUP

#include "../kernels/kernels.h"
#include "core.h"
#include "runtime.h"

#define CORE_VECTORS 16

extern uint8_t __ramfunc_start[], __ramfunc_end[], __ramfunc_load[], __data_start[], __data_end[], __data_load[];

// This is in .data, which a restart keeps. A fault may come while the flash cannot be read, so its vector is in RAM.
__attribute__((section(".data.vectors"), aligned(128))) static const void *ramVectors[CORE_VECTORS];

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
  start(runMachine);
}

// Some boot ROMs branch here on their own stack.
__attribute__((naked, noreturn)) void onReset(void) {
  __asm__("cpsid i\n\tmovs r0, #0\n\t" SET_STACK_LIMIT("r0") ENTER_INSTRUCTIONS
          "ldr r0, =__stack_top\n\tmov sp, r0\n\t"
          "ldr r0, =__stack_bottom\n\t" SET_STACK_LIMIT("r0") "b initialize\n\t.ltorg");
}

// An ordinary C application: it counts on the state that a reset leaves, then uses the FPU, SysTick and an interrupt.
#include "bare-metal.h"

static volatile uint32_t ticks;
static volatile uint32_t interrupts;
static volatile float sum = 0.5f;

void onSysTick(void) { ticks++; }
void onInterrupt0(void) { interrupts++; }

static void check(int isTrue, const char *what) {
  if (isTrue) return;
  print("wrong: ");
  print(what);
  print("\r\n");
}

static void checkState(void) {
  uint32_t primask, control, stack;
  __asm__ volatile("mrs %0, primask\n\tmrs %1, control\n\tmov %2, sp" : "=r"(primask), "=r"(control), "=r"(stack));
  check(VTOR == (uint32_t)vectors, "VTOR");
  check(primask == 0, "PRIMASK");
  check((control & 3) == 0, "CONTROL");
  check(STACK_TOP - stack < 256, "SP");
  check((SYST_CSR & 3) == 0, "SysTick");
  for (int word = 0; word < 8; word++) check((&NVIC_ISER)[word] == 0 && (&NVIC_ISPR)[word] == 0, "NVIC");
  check((REGISTER(0xe000ed94) & 1) == 0, "MPU");
}

__attribute__((noinline)) static void countTicks(void) {
  SYST_RVR = 99999;
  SYST_CVR = 0;
  SYST_CSR = 7;
  while (ticks < 10) {
    __asm__ volatile("wfi");
    sum += 0.25f;
  }
  SYST_CSR = 0;
  check(sum == 3.0f, "FPU");
}

int main(void) {
  checkState();
  CPACR |= 0xf00000;
  BARRIER();
  countTicks();
  NVIC_ISER = 1;
  NVIC_ISPR = 1;
  BARRIER();
  check(interrupts == 1, "interrupt");
  print("C application done\r\n");
  return 0;
}

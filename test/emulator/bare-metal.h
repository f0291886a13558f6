// The start of a small C program. The compiler's command line defines STACK_TOP, UART_STATUS, UART_READY and UART_DATA.
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYST_CSR REGISTER(0xe000e010)
#define SYST_RVR REGISTER(0xe000e014)
#define SYST_CVR REGISTER(0xe000e018)
#define NVIC_ISER REGISTER(0xe000e100)
#define NVIC_ISPR REGISTER(0xe000e200)
#define ICSR REGISTER(0xe000ed04)
#define VTOR REGISTER(0xe000ed08)
#define AIRCR REGISTER(0xe000ed0c)
#define CCR REGISTER(0xe000ed14)
#define CFSR REGISTER(0xe000ed28)
#define CPACR REGISTER(0xe000ed88)
#define IN_RAM __attribute__((section(".data.code"), noinline, long_call))
#define BARRIER() __asm__ volatile("dsb\n\tisb" ::: "memory")

extern uint32_t dataStart[], dataEnd[], dataLoad[], bssEnd[];
int main(void);

static void print(const char *text) {
  for (; *text; text++) {
    while (!(REGISTER(UART_STATUS) & UART_READY)) {}
    REGISTER(UART_DATA) = *text;
  }
}

static void printHex(uint32_t value) {
  char text[] = "00000000\n";
  for (int digit = 7; digit >= 0; digit--, value >>= 4) text[digit] = "0123456789abcdef"[value & 15];
  print(text);
}

void onUnexpected(void) {
  print("fault ");
  printHex(CFSR);
  AIRCR = 0x05fa0004;
  for (;;) {}
}

// The linker script makes onUnexpected stand in for those that the program lacks.
void onSupervisorCall(void), onPendSv(void), onSysTick(void), onInterrupt0(void);

void onReset(void) {
  for (volatile uint32_t *word = dataStart; word < bssEnd; word++) *word = word < dataEnd ? dataLoad[word - dataStart] : 0;
  BARRIER();
  main();
  for (;;) __asm__ volatile("wfi");
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    (void *)STACK_TOP, onReset, [2 ... 6] = onUnexpected, [11] = onSupervisorCall, [14] = onPendSv, onSysTick, onInterrupt0,
};

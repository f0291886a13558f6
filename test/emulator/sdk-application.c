// Does on an RT1060 what a program built on NXP's SDK does: it sets its own clocks, and uses blocks that xsboot does not.
#include "bare-metal.h"

#define PLL_ARM REGISTER(0x400d8000)
#define PFD_528 REGISTER(0x400d8100)
#define CBCDR REGISTER(0x400fc014)
#define CBCMR REGISTER(0x400fc018)
#define CCGR(n) REGISTER(0x400fc068 + 4 * (n))
#define LPUART(offset) REGISTER(0x40184000 + (offset))
#define PIT(offset) REGISTER(0x40084000 + (offset))
#define GPIO1(offset) REGISTER(0x401b8000 + (offset))
#define DCP(offset) REGISTER(0x402fc000 + (offset))
#define TRNG(offset) REGISTER(0x400cc000 + (offset))
#define MUX(pin) REGISTER(0x401f80bc + 4 * (pin))
#define PAD(pin) REGISTER(0x401f82ac + 4 * (pin))
#define IS_PENDING(irq) ((&NVIC_ISPR)[(irq) / 32] >> (irq) % 32 & 1)
#define SDRAM ((volatile uint32_t *)0x80000000)

enum { GPIO1_IRQ = 80, PIT_IRQ = 122, OUTPUT = 2, INPUT = 3, BUTTON = 4 };

static void show(const char *name, uint32_t value) {
  print(name);
  printHex(value);
}

// From the crystal while the PLL changes, and then at 600 MHz.
static void startClocks(void) {
  CBCMR = (CBCMR & ~0x3000) | 0x1000;
  CBCDR |= 1 << 25;
  PLL_ARM = 0x12000 | 100;
  while (!(PLL_ARM >> 31)) {}
  PLL_ARM &= ~0x10000;
  CBCDR = (CBCDR & ~(1 << 25)) | 0x300;
  PFD_528 = 0x1018101b;
  for (int index = 0; index < 7; index++) CCGR(index) = ~0u;
  MUX(12) = 2;
  LPUART(0x10) = 15 << 24 | 43;
  LPUART(0x18) = 1 << 19;
}

// The core's cycles, in thousands, during 10 ms of the PIT at 150 MHz.
static uint32_t timeCore(void) {
  PIT(0x0) = 0;
  PIT(0x100) = 1500000 - 1;
  SYST_RVR = 0xffffff;
  SYST_CVR = 0;
  SYST_CSR = 5;
  PIT(0x108) = 3;
  while (!IS_PENDING(PIT_IRQ)) {}
  return (0xffffff - SYST_CVR) / 100000;
}

// A wire joins OUTPUT and INPUT. The test presses the button.
static void tryPins(void) {
  PAD(BUTTON) = 0xb0b0;
  GPIO1(0x4) = 1 << OUTPUT;
  GPIO1(0xc) = 2 << 2 * INPUT | 3 << 2 * BUTTON;
  GPIO1(0x18) = ~0u;
  GPIO1(0x14) = 1 << INPUT | 1 << BUTTON;
  show("idle ", (GPIO1(0x8) & 0x1c) << 4 | IS_PENDING(GPIO1_IRQ));
  GPIO1(0x84) = 1 << OUTPUT;
  GPIO1(0x88) = 1 << OUTPUT;
  show("pulse ", (GPIO1(0x18) & 0x18) << 4 | IS_PENDING(GPIO1_IRQ));
  print("press\n");
  while (!(GPIO1(0x18) & 1 << BUTTON)) {}
}

static uint32_t context[52], digests[2][8];

static uint32_t hash(int channel, const void *data, uint32_t length, uint32_t stage) {
  volatile uint32_t packet[8];
  packet[1] = 0x42 | stage;
  packet[2] = 2 << 16;
  packet[3] = (uint32_t)data;
  packet[5] = length;
  packet[6] = (uint32_t)digests[channel];
  DCP(0x100 + 0x40 * channel) = (uint32_t)packet;
  DCP(0x110 + 0x40 * channel) = 1;
  while (DCP(0x10) & 0x10000 << channel) {}
  return DCP(0x120 + 0x40 * channel) & 0x7e;
}

// Two hashes take turns: of the flash's first 1000 bytes, and of its first 128.
static void tryDcp(void) {
  enum { INIT = 0x1000, TERM = 0x2000 };
  const uint8_t *flash = (const uint8_t *)0x60000000;
  DCP(0x0) = 0x200000;
  DCP(0x20) = 3;
  DCP(0x50) = (uint32_t)context;
  hash(0, flash, 512, INIT);
  hash(1, flash, 128, INIT);
  hash(0, flash + 512, 488, TERM);
  hash(1, flash, 0, TERM);
  for (int channel = 0; channel < 2; channel++)
    for (int word = 7; word >= 0; word--) show("digest ", ((volatile uint32_t *)digests[channel])[word]);
  show("ragged ", hash(0, flash, 100, INIT));
}

static uint32_t randomWord(void) {
  while (!(TRNG(0x0) & 0x400)) {}
  return TRNG(0x7c);
}

int main(void) {
  startClocks();
  show("core ", timeCore());
  tryPins();
  tryDcp();
  TRNG(0x0) = 0;
  show("random ", randomWord() != randomWord());
  SDRAM[0x7fffff] = 0x5d5d5d5d;
  show("sdram ", SDRAM[0x7fffff]);
  return 0;
}

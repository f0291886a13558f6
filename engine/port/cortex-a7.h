// What startup.c and exits.c need in order to run on the Cortex-A7 of QEMU's i.MX 6UL. That core executes the Cortex-M7's Thumb-2
// as it is, so the engine, the natives and the kernels are the very objects that the i.MX RT boards get.
#pragma once

// Clears SRS and WDA in WDOG1.WCR, which resets the chip.
#define RESET_INSTRUCTIONS "movw r0, #0xc000\n\tmovt r0, #0x020b\n\tmovs r1, #0x04\n\tstrh r1, [r0]\n1:\tb 1b"

// This core's vectors are instructions, and are set once by ENTER_INSTRUCTIONS.
#define SET_VECTORS(table) ((void)(table))
#define SET_STACK(register) "mov sp, " register "\n\t"
#define ENTER_INSTRUCTIONS "bl enterCortexA7\n\t"

static inline void silenceInterrupts(void) {}

// Makes every exception a reset, and maps each GiB to itself: without the MMU, an unaligned access would fault.
#ifdef IS_STARTUP
__attribute__((naked, used)) static void enterCortexA7(void) {
  __asm__("adr r1, 2f\n\tmcr p15, 0, r1, c12, c0, 0\n\t"              // VBAR
          "movw r1, #0x4404\n\tmcr p15, 0, r1, c10, c2, 0\n\t"        // MAIR0: device, then uncached memory
          "mov r1, #0x80000000\n\tmcr p15, 0, r1, c2, c0, 2\n\t"      // TTBCR: long descriptors
          "adr r1, 3f\n\tmovs r2, #0\n\tmcrr p15, 0, r1, r2, c2\n\t"  // TTBR0
          "mcr p15, 0, r2, c8, c7, 0\n\tdsb\n\tisb\n\t"               // TLBIALL
          "mrc p15, 0, r1, c1, c0, 0\n\torr r1, #1\n\torr r1, #0x40000000\n\t"
          "mcr p15, 0, r1, c1, c0, 0\n\tisb\n\tbx lr\n\t"             // SCTLR: the MMU, and exceptions in Thumb state
          ".balign 32\n2:\t.rept 8\n\tb.w resetFromFlash\n\t.endr\n"
          "3:\t.quad 0x00000401, 0, 0x80000405, 0");
}
#endif

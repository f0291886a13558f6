// The functions of natives.ts, and a stack for them to run on.
#include "../../../engine/kernels/kernels.h"
#include "../../kernels/xsboot-natives.h"

#include <cmsis_core.h>
#include <zephyr/drivers/timer/system_timer.h>
#include <zephyr/kernel.h>
#include <zephyr/sys/reboot.h>

uint32_t sequenceRun(const uint32_t *words, uint32_t count);

// The SDK fixes the engine's stack at 4 KiB, of which the RSA kernel alone takes over half. This thread is started
// first, for its higher priority, and does the work of the SDK's thread in its place.
#define ENGINE_STACK_SIZE 16384
extern const k_tid_t main_thread;

static void takeOverEngine(void *first, void *second, void *third) {
  const k_thread_entry_t runEngine = main_thread->entry.pEntry;
  const int priority = k_thread_priority_get(main_thread);
  k_thread_abort(main_thread);
  k_thread_priority_set(k_current_get(), priority);
  runEngine(first, second, third);
}

K_THREAD_DEFINE(xsboot_engine, ENGINE_STACK_SIZE, takeOverEngine, NULL, NULL, NULL, 1, 0, 0);

static void *address(xsMachine *the) { return (void *)word(the, 0); }

void xsboot_read32(xsMachine *the) { xsmcSetNumber(xsResult, *(volatile uint32_t *)address(the)); }
void xsboot_write16(xsMachine *the) { *(volatile uint16_t *)address(the) = word(the, 1); }
void xsboot_write32(xsMachine *the) { *(volatile uint32_t *)address(the) = word(the, 1); }

void xsboot_readBlock(xsMachine *the) {
  const View into = output(the, 1, ANY_SIZE);
  bytesCopy(into.bytes, address(the), into.size);
}

void xsboot_reserve(xsMachine *the) {
  uint8_t *memory = k_aligned_alloc(word(the, 1), word(the, 0));
  if (!memory) xsRangeError("no room to reserve");
  bytesFill(memory, 0, word(the, 0));
  xsmcSetNumber(xsResult, (uintptr_t)memory);
}

void xsboot_run(xsMachine *the) {
  // Asked for as writable, because a constant lies in flash, which the sequence may move.
  const View sequence = output(the, 0, ANY_SIZE);
  const unsigned key = irq_lock();
  const uint32_t result = sequenceRun((const uint32_t *)sequence.bytes, sequence.size / 4);
  irq_unlock(key);
  xsmcSetNumber(xsResult, result);
}

void xsboot_reset(xsMachine *the) { sys_reboot(SYS_REBOOT_COLD); }

// Leaves the core as after a reset.
void xsboot_jump(xsMachine *the) {
  const uint32_t *vectors = address(the);
  if (IS_ENABLED(CONFIG_SYSTEM_TIMER_HAS_DISABLE_SUPPORT)) sys_clock_disable();
  __disable_irq();
  SysTick->CTRL = 0;
  SCB->ICSR = SCB_ICSR_PENDSTCLR_Msk | SCB_ICSR_PENDSVCLR_Msk;
  for (size_t index = 0; index < ARRAY_SIZE(NVIC->ICER); index++) {
    NVIC->ICER[index] = UINT32_MAX;
    NVIC->ICPR[index] = UINT32_MAX;
  }
#ifdef CONFIG_CPU_CORTEX_M7
  SCB_DisableDCache();
  SCB_DisableICache();
#endif
  MPU->CTRL = 0;
#ifdef CONFIG_CPU_CORTEX_M_HAS_SPLIM
  __set_PSPLIM(0);
  __set_MSPLIM(0);
#endif
  SCB->VTOR = (uintptr_t)vectors;
  __asm__ volatile("msr msp, %0\n\tmsr control, %2\n\tmsr basepri, %2\n\tdsb\n\tisb\n\tcpsie i\n\tbx %1"
                   :
                   : "r"(vectors[0]), "r"(vectors[1]), "r"(0)
                   : "memory");
}

void xsboot_isDebugBuild(xsMachine *the) {
#ifdef mxDebug
  xsmcSetTrue(xsResult);
#else
  xsmcSetFalse(xsResult);
#endif
}

// Included, not listed: a manifest's C files must not share their names with the application's.
#include "../../../engine/port/sequence.c"

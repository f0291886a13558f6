// All RAM that the linker left free. It is claimed as needed and never given back, so the total is also the peak.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  uintptr_t start;
  uintptr_t end;
  uint32_t dma;
} HeapRegion;

#define MAX_HEAP_REGIONS 8

// The bytes claimed since heapOpen.
extern uint32_t heapClaimed;

void heapOpen(const HeapRegion *regions, size_t count);
// What is unclaimed, in all regions together.
size_t heapRoom(void);
// Null if there is no room. `alignment` is a power of two.
void *heapClaim(size_t size, size_t alignment, bool dma);

// Chunks (strings, buffers, arrays) grow from the bottom of the largest region, so that they stay in one piece.
// Everything else is claimed from the tops of the regions, the largest last.
#include "heap.h"

#include "xsAll.h"

#define ALIGNMENT 8

typedef struct Block {
  size_t size;
  struct Block *nextFree;
} Block;

uint32_t heapClaimed;
static HeapRegion regions[MAX_HEAP_REGIONS];
static HeapRegion *largest;
static size_t regionCount;
static Block *firstFree;

static size_t room(const HeapRegion *region) { return region->end - region->start; }

void heapOpen(const HeapRegion *from, size_t count) {
  regionCount = count;
  largest = regions;
  for (size_t index = 0; index < count; index++) {
    regions[index] = from[index];
    if (room(regions + index) > room(largest)) largest = regions + index;
  }
}

size_t heapRoom(void) {
  size_t total = 0;
  for (size_t index = 0; index < regionCount; index++) total += room(regions + index);
  return total;
}

static void *claimTop(HeapRegion *region, size_t size, size_t alignment, bool dma) {
  const uintptr_t address = (region->end - size) & -alignment;
  if (size > room(region) || address < region->start || (dma && !region->dma)) return NULL;
  heapClaimed += region->end - address;
  region->end = address;
  return (void *)address;
}

void *heapClaim(size_t size, size_t alignment, bool dma) {
  for (HeapRegion *region = regions; region < regions + regionCount; region++) {
    void *memory = region == largest ? NULL : claimTop(region, size, alignment, dma);
    if (memory) return memory;
  }
  return claimTop(largest, size, alignment, dma);
}

void *fxAllocateChunks(txMachine *the, txSize size) {
  if ((size_t)size > room(largest)) return heapClaim(size, ALIGNMENT, false);
  heapClaimed += size;
  largest->start += size;
  return (void *)(largest->start - size);
}

txSlot *fxAllocateSlots(txMachine *the, txSize count) {
  txSlot *slots = heapClaim(count * sizeof(txSlot), ALIGNMENT, false);
  // The engine asks before it has run out. This answer makes it go on with the slots that it has.
  return !slots && the->freeHeap ? (txSlot *)-1 : slots;
}

void fxFreeChunks(txMachine *the, void *chunks) {}
void fxFreeSlots(txMachine *the, void *slots) {}

// The engine allocates a few tables once, a record for each `try`, and buffers that double for JSON. With sizes
// so few, a free block is reused whole, for a request that fills more than half of it.
void *heapAllocate(size_t size) {
  for (Block **link = &firstFree, *block; (block = *link); link = &block->nextFree) {
    if (block->size < size || block->size / 2 > size) continue;
    *link = block->nextFree;
    return block + 1;
  }
  Block *block = size < SIZE_MAX - sizeof(Block) ? heapClaim(sizeof(Block) + size, ALIGNMENT, false) : NULL;
  if (!block) return NULL;
  block->size = size;
  return block + 1;
}

void heapFree(void *memory) {
  if (!memory) return;
  Block *block = (Block *)memory - 1;
  block->nextFree = firstFree;
  firstFree = block;
}

void *heapAllocateZeroed(size_t count, size_t size) {
  void *memory = heapAllocate(count * size);
  return memory ? memset(memory, 0, count * size) : NULL;
}

void *heapResize(void *memory, size_t size) {
  const size_t held = memory ? ((Block *)memory - 1)->size : 0;
  if (size <= held) return memory;
  // What is resized once is resized again, by small steps that would otherwise each leave a block behind.
  void *larger = heapAllocate(size < 2 * held ? 2 * held : size);
  if (!larger) return NULL;
  memcpy(larger, memory, held);
  heapFree(memory);
  return larger;
}

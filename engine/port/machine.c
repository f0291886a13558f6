// Starts the engine from the heap that the build left in flash, and calls the program's main function.
#include "heap.h"
#include "language.h"
#include "runtime.h"

// The most C stack that is used beyond the engine's last check: by a kernel, a ROM function or number formatting.
#define STACK_MARGIN 3072

typedef struct {
  uint32_t keyCount;
  uint32_t aliasCount;
  txSlot **names;
} RomTables;

// engine/build/rom.ts writes this. `builtIns` is the part of it that holds nothing of the linked-in program.
extern const struct {
  txSlot *stack;
  uint32_t stackCount;
  txSlot **keys;
  uint32_t nameModulo;
  RomTables builtIns;
  RomTables whole;
  txSlot *main;
} rom;

// From the linker script.
extern const HeapRegion __heap_regions[], __heap_regions_end[];

// From tools/build/arm/memory.ts: for the linked-in program, and for a bytecode-only one.
extern const struct {
  uint32_t chunkBytes, moreChunkBytes, slots, moreSlots, stackSlots, spareKeys;
} heapSizes[2];

char *fxCStackLimit(void) { return __stack_bottom + STACK_MARGIN; }

void fxAbort(txMachine *the, int status) {
  if (status == XS_STACK_OVERFLOW_EXIT) fail("stack overflow");
  fail(status == XS_NOT_ENOUGH_MEMORY_EXIT || status == XS_NO_MORE_KEYS_EXIT ? "out of memory" : "engine abort");
}

static txMachine *createMachine(const Program *program) {
  static txSlot *noSymbols[1];
  const RomTables *tables = program ? &rom.builtIns : &rom.whole;
  const typeof(*heapSizes) *sizes = heapSizes + (program != NULL);
  txPreparation preparation = {
      .version = {XS_MAJOR_VERSION, XS_MINOR_VERSION},
      .aliasCount = tables->aliasCount,
      .stackCount = rom.stackCount,
      .stack = rom.stack,
      .keyCount = tables->keyCount,
      .keys = rom.keys,
      .nameModulo = rom.nameModulo,
      .names = tables->names,
      .symbolModulo = 1,
      .symbols = noSymbols,
  };
  txCreation creation = {
      .initialChunkSize = sizes->chunkBytes,
      .incrementalChunkSize = sizes->moreChunkBytes,
      .initialHeapCount = sizes->slots,
      .incrementalHeapCount = sizes->moreSlots,
      .stackCount = sizes->stackSlots,
      .initialKeyCount = (program ? program->nameCount : 0) + sizes->spareKeys,
      .incrementalKeyCount = sizes->spareKeys,
      .nameModulo = rom.nameModulo,
      .symbolModulo = 1,
  };
  txMachine *the = fxPrepareMachine(&creation, &preparation, "", NULL, NULL);
  if (!the) fail("out of memory");
  the->preparation = NULL;
  return the;
}

static NORETURN void reportException(txMachine *the) {
  mxTry(the) {
    mxPush(mxException);
    fail(fxToString(the, the->stack));
  }
  mxCatch(the) {}
  fail("uncaught exception");
}

void runMachine(const Program *program, const char *failure) {
  heapOpen(__heap_regions, __heap_regions_end - __heap_regions);
  txMachine *the = createMachine(program);
  fxBeginHost(the);
  mxTry(the) {
    addFeatureGlobals(the);
    mxPushUndefined();
    if (program) programLoad(the, program);
    else mxPushReference(rom.main);
    mxCall();
    pushNatives(the);
    if (failure) mxPushStringX((txString)failure);
    mxRunCount(failure ? 2 : 1);
  }
  mxCatch(the) { reportException(the); }
  fail("the program ended");
}

// The functions that natives.ts describes. Released bytecode calls them: see ENGINE_NAME before changing one.
#include "natives.h"
#include "heap.h"
#include "../kernels/kernels.h"
#include "runtime.h"

uint32_t sequenceRun(const uint32_t *words, uint32_t count);

static txSlot *argument(txMachine *the, int index) {
  if (index >= mxArgc) mxTypeError("too few arguments");
  return mxArgv(index);
}

uint32_t wordArgument(txMachine *the, int index) {
  txSlot *value = argument(the, index);
  if (value->kind == XS_INTEGER_KIND) return value->value.integer;
  // `undefined` would become address 0, or a zero written to a register.
  if (value->kind != XS_NUMBER_KIND) mxTypeError("argument %d is no number", index + 1);
  return fxToUnsigned(the, value);
}

static void *address(txMachine *the) { return (void *)wordArgument(the, 0); }

View inputArgument(txMachine *the, int index, size_t size) {
  View view;
  if (!viewOf(the, argument(the, index), &view)) mxTypeError("argument %d is no typed array", index + 1);
  if (size != ANY_SIZE && view.size != size) mxRangeError("argument %d is not of %d bytes", index + 1, size);
  return view;
}

View outputArgument(txMachine *the, int index, size_t size) {
  const View view = inputArgument(the, index, size);
  if (!view.writable) mxTypeError("read-only buffer");
  return view;
}

static void returnWord(txMachine *the, uint32_t value) { fxUnsigned(the, mxResult, value); }
static void returnBoolean(txMachine *the, bool value) { fxBoolean(the, mxResult, value); }

static void read8(txMachine *the) { returnWord(the, *(volatile uint8_t *)address(the)); }
static void read16(txMachine *the) { returnWord(the, *(volatile uint16_t *)address(the)); }
static void read32(txMachine *the) { returnWord(the, *(volatile uint32_t *)address(the)); }
static void write8(txMachine *the) { *(volatile uint8_t *)address(the) = wordArgument(the, 1); }
static void write16(txMachine *the) { *(volatile uint16_t *)address(the) = wordArgument(the, 1); }
static void write32(txMachine *the) { *(volatile uint32_t *)address(the) = wordArgument(the, 1); }

static void readBlock(txMachine *the) {
  const View into = outputArgument(the, 1, ANY_SIZE);
  bytesCopy(into.bytes, address(the), into.size);
}

static void writeBlock(txMachine *the) {
  const View data = inputArgument(the, 1, ANY_SIZE);
  bytesCopy(address(the), data.bytes, data.size);
}

static void writeText(txMachine *the) {
  const char *text = fxToString(the, argument(the, 2));
  const size_t length = strlen(text), capacity = wordArgument(the, 1), stored = length < capacity ? length : capacity;
  bytesCopy(address(the), (const uint8_t *)text, stored);
  returnWord(the, stored);
}

static void memoryIsFilled(txMachine *the) {
  returnBoolean(the, bytesIsFilled(address(the), wordArgument(the, 2), wordArgument(the, 1)));
}

static void reserve(txMachine *the) {
  const uint32_t size = wordArgument(the, 0), alignment = wordArgument(the, 1);
  if (!alignment || alignment & (alignment - 1)) mxRangeError("the alignment is no power of two");
  uint8_t *memory = heapClaim(size, alignment, true);
  if (!memory) mxRangeError("no room for %d bytes of DMA memory", size);
  bytesFill(memory, 0, size);
  returnWord(the, (uintptr_t)memory);
}

static void run(txMachine *the) {
  View sequence = inputArgument(the, 0, ANY_SIZE);
  if (sequence.type->constructorID != _Uint32Array) mxTypeError("a sequence is a Uint32Array");
  // A constant lies in flash, which the sequence may make unreadable.
  if (!sequence.writable) sequence.bytes = memcpy(fxNewChunk(the, sequence.size), sequence.bytes, sequence.size);
  returnWord(the, sequenceRun((const uint32_t *)sequence.bytes, sequence.size / 4));
}

static void runPages(txMachine *the) {
  const View sequence = outputArgument(the, 0, ANY_SIZE);
  const uint32_t index = wordArgument(the, 1), offset = wordArgument(the, 2), length = wordArgument(the, 4);
  const uint32_t pageSize = wordArgument(the, 6);
  const bool isArray = argument(the, 3)->kind == XS_REFERENCE_KIND;
  const uint8_t *source = isArray ? inputArgument(the, 3, length).bytes : (const uint8_t *)wordArgument(the, 3);
  uint8_t *page = (uint8_t *)wordArgument(the, 5);
  uint32_t *words = (uint32_t *)sequence.bytes, result = 0;
  if (sequence.type->constructorID != _Uint32Array) mxTypeError("a sequence is a Uint32Array");
  if (index >= sequence.size / 4 || !pageSize || length % pageSize) mxRangeError("these are not whole pages");
  for (uint32_t done = 0; done < length && !result; done += pageSize) {
    bytesCopy(page, source + done, pageSize);
    if (*page == 0xff && bytesIsFilled(page, 0xff, pageSize)) continue;
    words[index] = offset + done;
    result = sequenceRun(words, sequence.size / 4);
  }
  returnWord(the, result);
}

static void memoryIsSame(txMachine *the) {
  returnBoolean(the, bytesEqual(address(the), (const uint8_t *)wordArgument(the, 1), wordArgument(the, 2)));
}

static void barrier(txMachine *the) { __asm__ volatile("dsb\n\tisb" ::: "memory"); }
static void waitForInterrupt(txMachine *the) { __asm__ volatile("dsb\n\twfi" ::: "memory"); }

static void equal(txMachine *the) {
  const View a = inputArgument(the, 0, ANY_SIZE), b = inputArgument(the, 1, ANY_SIZE);
  returnBoolean(the, a.size == b.size && bytesEqual(a.bytes, b.bytes, a.size));
}

static void fill(txMachine *the) {
  const View target = outputArgument(the, 0, ANY_SIZE);
  bytesFill(target.bytes, wordArgument(the, 1), target.size);
}

static void isFilled(txMachine *the) {
  const View data = inputArgument(the, 0, ANY_SIZE);
  returnBoolean(the, bytesIsFilled(data.bytes, wordArgument(the, 1), data.size));
}

static void xor(txMachine *the) {
  const View target = outputArgument(the, 0, ANY_SIZE), mask = inputArgument(the, 1, ANY_SIZE);
  if (mask.size < target.size) mxRangeError("the mask is too short");
  bytesXor(target.bytes, mask.bytes, target.size);
}

static void crc32(txMachine *the) {
  const View data = inputArgument(the, 0, ANY_SIZE);
  returnWord(the, bytesCrc32(data.bytes, data.size, wordArgument(the, 1)));
}

static void crc16Xmodem(txMachine *the) {
  const View data = inputArgument(the, 0, ANY_SIZE);
  returnWord(the, bytesCrc16Xmodem(data.bytes, data.size, wordArgument(the, 1)));
}

static void startSha256(txMachine *the) {
  fxNewHostObject(the, NULL);
  mxPullSlot(mxResult);
  sha256Start(fxSetHostChunk(the, mxResult, NULL, sizeof(Sha256)));
}

// Only startSha256 makes host objects.
static Sha256 *hashState(txMachine *the) { return fxGetHostChunk(the, argument(the, 0)); }

static void updateSha256(txMachine *the) {
  const View data = inputArgument(the, 1, ANY_SIZE);
  sha256Update(hashState(the), data.bytes, data.size);
}

static void finishSha256(txMachine *the) {
  sha256Finish(hashState(the), outputArgument(the, 1, SHA256_DIGEST_SIZE).bytes);
}

static void rsa(txMachine *the) {
  const View modulus = inputArgument(the, 0, ANY_SIZE), signature = inputArgument(the, 2, ANY_SIZE);
  uint8_t *result = outputArgument(the, 3, modulus.size).bytes;
  returnBoolean(the, signature.size == modulus.size &&
                         rsaPublic(result, modulus.bytes, wordArgument(the, 1), signature.bytes, modulus.size));
}

static void verifyP256(txMachine *the) {
  const View point = inputArgument(the, 0, ANY_SIZE), digest = inputArgument(the, 1, ANY_SIZE);
  const View signature = inputArgument(the, 2, ANY_SIZE);
  returnBoolean(the, point.size == 2 * P256_NUMBER_SIZE && digest.size == SHA256_DIGEST_SIZE &&
                         signature.size == 2 * P256_NUMBER_SIZE &&
                         p256Verify(point.bytes, digest.bytes, signature.bytes));
}

static void jump(txMachine *the) { jumpToVectors(address(the)); }
static void runProgram(txMachine *the) { restart(address(the)); }

static const Native BUS[] = {
    {"read8", read8},         {"read16", read16},
    {"read32", read32},       {"write8", write8},
    {"write16", write16},     {"write32", write32},
    {"readBlock", readBlock}, {"writeBlock", writeBlock},
    {"writeText", writeText}, {"isFilled", memoryIsFilled},
    {"reserve", reserve},     {"run", run},
    {"barrier", barrier},     {"waitForInterrupt", waitForInterrupt},
    {"runPages", runPages},   {"isSame", memoryIsSame},
};
static const Native BYTES[] = {
    {"equal", equal}, {"fill", fill},   {"isFilled", isFilled},
    {"xor", xor},     {"crc32", crc32}, {"crc16Xmodem", crc16Xmodem},
};
static const Native KERNELS[] = {
    {"startSha256", startSha256}, {"updateSha256", updateSha256}, {"finishSha256", finishSha256},
    {"rsaPublic", rsa},           {"verifyP256", verifyP256},
};
static const Native PROCESSOR[] = {{"jump", jump}, {"runProgram", runProgram}};

// Adds a property that holds an object of functions.
static txSlot *addGroup(txMachine *the, txSlot *last, const char *name, const Native *natives, size_t count) {
  mxPush(mxObjectPrototype);
  txSlot *property = fxNewObjectInstance(the);
  for (const Native *native = natives; native < natives + count; native++) {
    const txID id = fxNewNameX(the, (txString)native->name);
    property = fxNextHostFunctionProperty(the, property, native->function, 0, id, XS_NO_FLAG);
  }
  last = fxNextSlotProperty(the, last, the->stack, fxNewNameX(the, (txString)name), XS_NO_FLAG);
  mxPop();
  return last;
}

void pushNatives(txMachine *the) {
  mxPush(mxObjectPrototype);
  txSlot *last = fxNewObjectInstance(the);
  last = addGroup(the, last, "bus", BUS, COUNT(BUS));
  last = addGroup(the, last, "bytes", BYTES, COUNT(BYTES));
  last = addGroup(the, last, "kernels", KERNELS, COUNT(KERNELS));
  last = addGroup(the, last, "processor", PROCESSOR, COUNT(PROCESSOR));
  for (const NativeGroup *const *addon = addons; *addon; addon++) {
    last = addGroup(the, last, (*addon)->name, (*addon)->natives, (*addon)->count);
  }
}

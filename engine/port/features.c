// The optional parts of the language that the engine runs. What is not named here is not linked.
// The build defines a WITH_ macro for each feature that the application uses (engine/build/built-ins.ts).
// Functions get no `name` or `length`: they would cost RAM for each one.
#include "language.h"

// A bundle is one expression, so it has no global variables to declare.
static void declareNothing(txMachine *the) {}

const txDefaults gxDefaults = {
    .newGeneratorInstance = fxNewGeneratorInstance,
    .newGeneratorFunctionInstance = fxNewGeneratorFunctionInstance,
    .newArgumentsStrictInstance = fxNewArgumentsStrictInstance,
    .runProgramEnvironment = declareNothing,
    .definePrivateProperty = fxDefinePrivateProperty,
    .getPrivateProperty = fxGetPrivateProperty,
    .setPrivateProperty = fxSetPrivateProperty,
#ifndef mxParse
    .captureErrorStack = captureStack,
#endif
#ifdef WITH_PROMISE
    .newAsyncInstance = fxNewAsyncInstance,
    .runAsync = fxRunAsync,
    .newAsyncGeneratorInstance = fxNewAsyncGeneratorInstance,
    .newAsyncGeneratorFunctionInstance = fxNewAsyncGeneratorFunctionInstance,
    .runForAwaitOf = fxRunForAwaitOf,
#endif
};

const txBehavior *gxBehaviors[XS_BEHAVIOR_COUNT] = {
    [XS_ORDINARY_BEHAVIOR] = &gxOrdinaryBehavior,
    [XS_ARGUMENTS_STRICT_BEHAVIOR] = &gxOrdinaryBehavior,
    [XS_ARRAY_BEHAVIOR] = &gxArrayBehavior,
    [XS_ENVIRONMENT_BEHAVIOR] = &gxEnvironmentBehavior,
#ifdef mxParse
    [XS_GLOBAL_BEHAVIOR] = &gxGlobalBehavior,
#endif
#ifdef WITH_PROXY
    [XS_PROXY_BEHAVIOR] = &gxProxyBehavior,
#endif
    [XS_STRING_BEHAVIOR] = &gxStringBehavior,
    [XS_TYPED_ARRAY_BEHAVIOR] = &gxTypedArrayBehavior,
};

#ifndef WITH_BIGINT
// No BigInt can be made, so none of its operations is reached.
const txTypeBigInt gxTypeBigInt;
#endif

#ifdef WITH_PROMISE
// The event loop asks for the jobs after each of its turns.
void fxQueuePromiseJobs(txMachine *the) {}

// See EventLoop.runJobs in sfw/runtime.
static void runJobs(txMachine *the) {
  while (mxPendingJobs.value.reference->next) fxRunPromiseJobs(the);
  // The list has each promise, followed by its reason.
  txSlot *rejected = mxUnhandledPromises.value.reference->next;
  if (!rejected) return;
  mxUnhandledPromises.value.reference->next = NULL;
  mxException.value = rejected->next->value;
  mxException.kind = rejected->next->kind;
  fxJump(the);
}

void addFeatureGlobals(txMachine *the) {
  txSlot *last = fxLastProperty(the, mxGlobal.value.reference);
  fxNextHostFunctionProperty(the, last, runJobs, 0, fxNewNameX(the, "xsbootRunJobs"), XS_DONT_ENUM_FLAG);
}
#else
void addFeatureGlobals(txMachine *the) {}
#endif

#ifdef WITH_DATE
// sfw/runtime/date.ts has the present and the zone, and asks the engine for UTC alone.
int gettimeofday(struct timeval *now, void *zone) { return memset(now, 0, sizeof *now), 0; }
time_t mktime(struct tm *fields) { return -1; }
struct tm *localtime(const time_t *time) {
  static struct tm none;
  return &none;
}
#endif

// Stands in for each built-in function that was left out.
void absentBuiltIn(txMachine *the) {
  const char *name = fxGetKeyName(the, mxFunctionInstanceCode(mxFunction->value.reference)->ID);
  mxTypeError("%s is not in the board's engine", name ? name : "this built-in");
}

// Changes the case of the 26 letters from `first` on, and of no others.
static void changeAsciiCase(txMachine *the, char first) {
  if (mxIsUndefined(mxThis) || mxIsNull(mxThis)) mxTypeError("this is no string");
  fxToString(the, mxThis);
  const txSize size = mxStringLength(mxThis->value.string) + 1;
  // Allocating may move the original.
  char *copy = fxNewChunk(the, size);
  mxResult->value.string = memcpy(copy, mxThis->value.string, size);
  mxResult->kind = XS_STRING_KIND;
  for (char *at = copy; *at; at++)
    if (*at >= first && *at < first + 26) *at ^= 'a' ^ 'A';
}

void asciiToLowerCase(txMachine *the) { changeAsciiCase(the, 'A'); }
void asciiToUpperCase(txMachine *the) { changeAsciiCase(the, 'a'); }

#ifndef mxParse
// The rest of the engine refers to these, which belong to BigInts, promises, modules and shared memory.
#ifndef WITH_BIGINT
txNumber fxBigIntToNumber(txMachine *the, txSlot *slot) { mxTypeError("no BigInt"); }
txU8 fxToBigUint64(txMachine *the, txSlot *slot) { mxTypeError("no BigInt"); }
#endif
#ifndef WITH_PROMISE
void fxCheckUnhandledRejections(txMachine *the, txBoolean atExit) {}
#endif
void fxPrepareModule(txMachine *the, txFlag flag) { fxAbort(the, XS_DEAD_STRIP_EXIT); }
void fxPrepareTransfer(txMachine *the) { fxAbort(the, XS_DEAD_STRIP_EXIT); }
void fxReleaseSharedChunk(void *data) {}
#endif

// For the elements of an array. The collector takes the spare room of a sparse one for elements too, and would follow
// whatever was there before.
void *newClearedChunk(txMachine *the, txSize size, txSize capacity) {
  txByte *data = fxNewGrowableChunk(the, size, capacity);
  memset(data + size, 0, ((txChunk *)data - 1)->temporary - data - size);
  return data;
}

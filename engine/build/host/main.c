// Runs the script in the file that it is given, with print(text) as its only way out.
#include "xsAll.h"
#include "xsScript.h"

#define MIB (1024 * 1024)

static txCreation creation = {
    .initialChunkSize = 64 * MIB,
    .incrementalChunkSize = 64 * MIB,
    .initialHeapCount = MIB / 4,
    .incrementalHeapCount = MIB / 4,
    .stackCount = 16 * 1024,
    .initialKeyCount = 8 * 1024,
    .incrementalKeyCount = 1024,
    .nameModulo = 1993,
    .symbolModulo = 127,
    .parserBufferSize = 16 * MIB,
    .parserTableModulo = 1993,
};

void fxQueuePromiseJobs(txMachine *the) { the->hasPromiseJobs = 1; }

static void print(txMachine *the) { puts(mxArgc > 0 ? fxToString(the, mxArgv(0)) : ""); }

static void reportException(txMachine *the) {
  mxPush(mxException);
  if (mxException.kind == XS_REFERENCE_KIND && fxHasID(the, mxID(_stack))) {
    mxPush(mxException);
    mxGetID(mxID(_stack));
  } else {
    mxPush(mxException);
  }
  fprintf(stderr, "%s\n", fxToString(the, the->stack));
}

int main(int argc, char **argv) {
  FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
  txMachine *the = fxCreateMachine(&creation, "host", NULL, XS_NO_ID);
  if (!file || !the) return 2;
  fxBeginHost(the);
  mxTry(the) {
    txSlot *program = mxProgram.value.reference;
    txSlot *realm = mxModuleInstanceInternal(program)->value.module.realm;
    fxNextHostFunctionProperty(the, fxLastProperty(the, mxGlobal.value.reference), print, 1, fxID(the, "print"), 0);
    txScript *script = fxParseScript(the, file, (txGetter)fgetc, mxProgramFlag);
    fxRunScript(the, script, mxRealmGlobal(realm), NULL, mxRealmClosures(realm)->value.reference, NULL, program);
    while (the->hasPromiseJobs) {
      the->hasPromiseJobs = 0;
      fxRunPromiseJobs(the);
    }
  }
  mxCatch(the) {
    reportException(the);
    return 1;
  }
  fxCheckUnhandledRejections(the, 1);
  return 0;
}

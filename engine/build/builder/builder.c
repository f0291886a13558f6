// The engine with its parser, built for Cortex-M0. The build calls these functions in an emulator (builder.ts),
// so it needs no compiler for this computer, and the heap that they leave has the board's layout.
#include "heap.h"
#include "program.h"
#include "xsScript.h"

#define KIB 1024

// Why a function returned null, and for a syntax error its line.
char builderError[200];
int builderErrorLine;

static char *stackLimit;

const uint32_t builderStackCount = mxStackIndexCount;

char *fxCStackLimit(void) { return stackLimit; }

void fxAbort(txMachine *the, int status) {
  formatText(builderError, sizeof builderError, status == XS_STACK_OVERFLOW_EXIT ? "stack overflow" : "out of memory");
  __asm__ volatile("bkpt");
}

void builderOpen(char *limit, uintptr_t heapStart, uintptr_t heapEnd) {
  stackLimit = limit;
  heapOpen(&(HeapRegion){heapStart, heapEnd}, 1);
}

static void noteError(void *console, txString path, txInteger line, txString format, va_list arguments) {
  if (*builderError) return;
  builderErrorLine = line;
  formatTextList(builderError, sizeof builderError, format, arguments);
}

txScript *builderCompile(char *text, txSize size) {
  static txParser parser;
  txParserJump jump;
  txStringCStream stream = {text, 0, size};
  // No string in the text is longer than the text.
  fxInitializeParser(&parser, NULL, size + KIB, 1993);
  parser.firstJump = &jump;
  parser.reportError = noteError;
  if (c_setjmp(jump.jmp_buf)) return NULL;
  fxParserTree(&parser, &stream, fxStringCGetter, mxProgramFlag | mxDebugFlag, NULL);
  if (parser.errorCount) return NULL;
  fxParserHoist(&parser);
  fxParserBind(&parser);
  return parser.errorCount ? NULL : fxParserCode(&parser);
}

txMachine *builderCreateMachine(void) {
  txCreation creation = {
      .initialChunkSize = 1024 * KIB,
      .incrementalChunkSize = 1024 * KIB,
      .initialHeapCount = 16 * KIB,
      .incrementalHeapCount = 16 * KIB,
      .stackCount = 8 * KIB,
      .initialKeyCount = 16 * KIB,
      .incrementalKeyCount = KIB,
      .nameModulo = 1993,
      .symbolModulo = 1,
  };
  txMachine *the = fxCreateMachine(&creation, "", NULL, XS_NO_ID);
  // An ordinary global object: the exotic one caches its properties in a table, which could not be in flash.
  txSlot *global = mxGlobal.value.reference;
  global->flag &= ~XS_EXOTIC_FLAG;
  global->next = global->next->next;
  return the;
}

void builderRemoveGlobal(txMachine *the, txID id) {
  mxBehaviorDeleteProperty(the, mxGlobal.value.reference, id, 0);
  the->stackPrototypes[-1 - id].kind = XS_UNDEFINED_KIND;
}

// Gives the program's main function. The machine cannot run afterwards.
txSlot *builderPreload(txMachine *the, const Program *program) {
  fxBeginHost(the);
  mxTry(the) { programLoad(the, program); }
  mxCatch(the) {
    formatText(builderError, sizeof builderError, "%s", fxToString(the, &mxException));
    return NULL;
  }
  txSlot *main = the->stack->value.reference;
  fxShareMachine(the);
  return main;
}

txSlot *builderStackTop(txMachine *the) { return the->stackTop; }
txID builderKeyCount(txMachine *the) { return the->keyIndex; }

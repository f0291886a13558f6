#include "compact.h"

static inline __attribute__((always_inline)) txSlot *push(txMachine *the, txKind kind) {
  if (the->stack <= the->stackBottom) fxAbort(the, XS_STACK_OVERFLOW_EXIT);
  txSlot *top = --the->stack;
  top->next = NULL;
  mxInitSlotKind(top, kind);
  return top;
}

void stackPushKind(txMachine *the, txKind kind) { push(the, kind); }

void stackPushCopy(txMachine *the, const txSlot *slot) { push(the, slot->kind)->value = slot->value; }

void stackPull(txMachine *the, txSlot *slot) {
  const txSlot *top = the->stack++;
  slot->value = top->value;
  slot->kind = top->kind;
}

void stackPushCall(txMachine *the) {
  if (the->stack - 4 < the->stackBottom) fxAbort(the, XS_STACK_OVERFLOW_EXIT);
  fxCall(the);
}

static __attribute__((noreturn)) void throwError(txMachine *the, txError type, const char *format, va_list arguments) {
  char message[128];
  formatTextList(message, sizeof message, format, arguments);
  fxThrowMessage(the, NULL, 0, type, "%s", message);
}

void throwRangeError(txMachine *the, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  throwError(the, XS_RANGE_ERROR, format, arguments);
}

void throwTypeError(txMachine *the, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  throwError(the, XS_TYPE_ERROR, format, arguments);
}

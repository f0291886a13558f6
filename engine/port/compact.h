// Included ahead of each of the engine's files. The engine expands these macros in over a thousand places;
// as calls they take a tenth off its size, and no more time, since each already made a call to check the stack.
#pragma once

#include "xsAll.h"

void stackPushKind(txMachine *the, txKind kind);
void stackPushCopy(txMachine *the, const txSlot *slot);
void stackPull(txMachine *the, txSlot *slot);
void stackPushCall(txMachine *the);
void throwRangeError(txMachine *the, const char *format, ...) __attribute__((noreturn));
void throwTypeError(txMachine *the, const char *format, ...) __attribute__((noreturn));
void fxAbort(txMachine *the, int status) __attribute__((noreturn));

#undef mxCall
#undef mxDub
#undef mxPull
#undef mxPullSlot
#undef mxPush
#undef mxPushInteger
#undef mxPushNull
#undef mxPushNumber
#undef mxPushReference
#undef mxPushSlot
#undef mxPushStringX
#undef mxPushUndefined
#undef mxPushUninitialized
#undef mxRangeError
#undef mxTemporary
#undef mxTypeError

#define mxCall() stackPushCall(the)
#define mxDub() stackPushCopy(the, the->stack)
#define mxPull(slot) stackPull(the, &(slot))
#define mxPullSlot(slot) stackPull(the, slot)
#define mxPush(slot) stackPushCopy(the, &(slot))
#define mxPushInteger(x) (stackPushKind(the, XS_INTEGER_KIND), the->stack->value.integer = (x))
#define mxPushNull() stackPushKind(the, XS_NULL_KIND)
#define mxPushNumber(x) (stackPushKind(the, XS_NUMBER_KIND), the->stack->value.number = (x))
#define mxPushReference(x) (stackPushKind(the, XS_REFERENCE_KIND), the->stack->value.reference = (x))
#define mxPushSlot(slot) stackPushCopy(the, slot)
#define mxPushStringX(x) (stackPushKind(the, XS_STRING_X_KIND), the->stack->value.string = (x))
#define mxPushUndefined() stackPushKind(the, XS_UNDEFINED_KIND)
#define mxPushUninitialized() stackPushKind(the, XS_UNINITIALIZED_KIND)
#define mxRangeError(...) throwRangeError(the, __VA_ARGS__)
#define mxTemporary(slot) (stackPushKind(the, XS_UNDEFINED_KIND), slot = the->stack)
#define mxTypeError(...) throwTypeError(the, __VA_ARGS__)

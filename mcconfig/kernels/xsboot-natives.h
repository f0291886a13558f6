// mcconfig keeps all C files in one namespace, hence the prefix of ours.
#pragma once

#include "xsmc.h"

#define ANY_SIZE SIZE_MAX

// Valid until the engine next allocates, which none of the functions below does.
typedef struct {
  uint8_t *bytes;
  size_t size;
} View;

static inline View bufferArgument(xsMachine *the, int index, size_t size, xsBooleanValue writable) {
  void *bytes;
  xsUnsignedValue count;
  if (writable) xsmcGetBufferWritable(xsArg(index), &bytes, &count);
  else xsmcGetBufferReadable(xsArg(index), &bytes, &count);
  if (size != ANY_SIZE && count != size) xsRangeError("a buffer has the wrong size");
  return (View){bytes, count};
}

static inline View input(xsMachine *the, int index, size_t size) { return bufferArgument(the, index, size, 0); }
static inline View output(xsMachine *the, int index, size_t size) { return bufferArgument(the, index, size, 1); }

static inline uint32_t word(xsMachine *the, int index) {
  // `undefined` would become address 0, or a zero written to a register.
  const xsType type = xsmcTypeOf(xsArg(index));
  if (type != xsIntegerType && type != xsNumberType) xsTypeError("an argument is no number");
  return (uint32_t)xsmcToInteger(xsArg(index));
}

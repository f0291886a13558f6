#pragma once

#include "xsAll.h"

// Valid until the engine next allocates or runs code.
typedef struct {
  uint8_t *bytes;
  size_t size;
  const txTypeDispatch *type;
  bool writable;
} View;

// False unless the value is a typed array with a buffer.
bool viewOf(txMachine *the, txSlot *value, View *view);

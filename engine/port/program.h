#pragma once

#include "xsAll.h"

// Bytecode that runs where it lies. Its names get the IDs that follow the built-in ones, in order.
typedef struct __attribute__((packed)) {
  uint32_t codeOffset;
  uint32_t nameCount;
  char names[];  // each ends with a zero
} Program;

// Runs the program's top level, and leaves its result, the main function, on the stack.
void programLoad(txMachine *the, const Program *program);

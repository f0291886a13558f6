// For the files that give a program its natives: natives.c, and those of addons/.
// Numbers are never converted from objects, so nothing moves the bytes of an array while a native runs.
#pragma once

#include "typed-arrays.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ANY_SIZE SIZE_MAX

typedef struct {
  const char *name;
  txCallback function;
} Native;

// A property of the object that natives.ts describes.
typedef struct {
  const char *name;
  const Native *natives;
  size_t count;
} NativeGroup;

// The build lists them, and ends the list with NULL.
extern const NativeGroup *const addons[];

// These throw unless the argument is what they ask for.
uint32_t wordArgument(txMachine *the, int index);
View inputArgument(txMachine *the, int index, size_t size);
View outputArgument(txMachine *the, int index, size_t size);

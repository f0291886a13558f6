// XS's platform on a Cortex-M with no operating system. Nothing may call newlib's allocator or its stdio.
#pragma once

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define mxRun 1
#define mxBoundsCheck 1
#define mxOptimize 1
#define mxNoConsole 1
#define mxMisalignedSettersCrash 1
#define mxUseDefaultCStackLimit 0
#define mxUseDefaultMachinePlatform 1
#ifndef __ARM_FEATURE_UNALIGNED
#define mxUnalignedAccess 0
#endif

#define C_PATH_MAX 256

void *heapAllocate(size_t size);
void *heapAllocateZeroed(size_t count, size_t size);
void *heapResize(void *block, size_t size);
void heapFree(void *block);
#define c_malloc heapAllocate
#define c_calloc heapAllocateZeroed
#define c_realloc heapResize
#define c_free heapFree
#define c_malloc_uint32 heapAllocate
#define c_free_uint32 heapFree

int formatText(char *text, size_t capacity, const char *format, ...);
int formatTextList(char *text, size_t capacity, const char *format, va_list arguments);
#define c_snprintf formatText
#define c_vsnprintf formatTextList

int pseudoRandom(void);
#define c_rand pseudoRandom

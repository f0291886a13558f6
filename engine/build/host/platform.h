// XS's platform on the build machine: the C library, one thread, and the engine's own defaults.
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
#define mxParse 1
#define mxBoundsCheck 1

#define mxMachinePlatform \
  void *waiterCondition;  \
  void *waiterData;       \
  txMachine *waiterLink;  \
  int hasPromiseJobs;

#define mxUseGCCAtomics 1
#define mxUseDefaultMachinePlatform 1
#define mxUseDefaultBuildKeys 1
#define mxUseDefaultChunkAllocation 1
#define mxUseDefaultSlotAllocation 1
#define mxUseDefaultFindModule 1
#define mxUseDefaultLoadModule 1
#define mxUseDefaultParseScript 1
#define mxUseDefaultSharedChunks 1
#define mxUseDefaultAbort 1

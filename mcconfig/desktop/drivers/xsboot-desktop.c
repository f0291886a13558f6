// The functions of natives.ts.
#include "../../kernels/xsboot-natives.h"

#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

void xsboot_printLine(xsMachine *the) {
  puts(xsmcToString(xsArg(0)));
  fflush(stdout);
#ifdef mxDebug
  xsLog("%s\n", xsmcToString(xsArg(0)));
#endif
}

void xsboot_finishRun(xsMachine *the) {
#ifdef mxDebug
  (void)the;
#else
  _exit(word(the, 0));
#endif
}

void xsboot_fillRandom(xsMachine *the) {
  const View into = output(the, 0, ANY_SIZE);
  if (getentropy(into.bytes, into.size) != 0) xsUnknownError("the random number generator failed");
}

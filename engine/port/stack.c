// An application's bytecode has an instruction at each change of file or line, which the engine steps over. So a line is
// found only when an error is made, by reading a function from its start.
#include "language.h"

#define MAX_FRAMES 10

static uint32_t readNumber(const uint8_t *bytes, int length) {
  uint32_t value = 0;
  while (length--) value = value << 8 | bytes[length];
  return value;
}

// Gives the ID of the file's name, or none for code that has no lines.
static txID locate(const uint8_t *code, const uint8_t *end, txU4 *line) {
  txID file = XS_NO_ID;
  while (code < end) {
    if (*code == XS_CODE_FILE) file = readNumber(code + 1, sizeof(txID));
    if (*code == XS_CODE_LINE) *line = readNumber(code + 1, 2);
    // 0: an ID follows. Below 0: a count of that many bytes follows, and what it counts.
    const int size = gxCodeSizes[*code];
    code += size > 0 ? size : size == 0 ? 1 + sizeof(txID) : 1 - size + readNumber(code + 1, -size);
  }
  return file;
}

void captureStack(txMachine *the, txSlot *error, txSlot *frame) {
  txSlot *last = NULL;
  const txByte *at = the->code;
  int count = 0;
  for (frame = the->frame; frame && count < MAX_FRAMES; at = frame->value.frame.code, frame = frame->next) {
    const txSlot *function = frame + 3;
    if (frame->flag & XS_C_FLAG || function->kind != XS_REFERENCE_KIND) continue;
    const txSlot *code = mxFunctionInstanceCode(function->value.reference);
    if (!code || code->kind != XS_CODE_X_KIND) continue;
    txU4 line = 0;
    const txID file = locate((const uint8_t *)code->value.code.address, (const uint8_t *)at, &line);
    if (file == XS_NO_ID) continue;
    // As the engine's own `stack` getter reads it.
    if (!last) {
      last = error->value.reference = fxNewSlot(the);
      last->kind = XS_INSTANCE_KIND;
      last->value.instance.garbage = last->value.instance.prototype = NULL;
    }
    last = last->next = fxNewSlot(the);
    last->kind = XS_KEY_X_KIND;
    last->ID = file;
    last->value.key.string = NULL;
    last->value.key.sum = line;
    count++;
  }
}

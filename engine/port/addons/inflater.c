// hal/inflater.ts, on zlib. Its memory is claimed at the first package, so that it costs no RAM before.
#include "../heap.h"
#include "../natives.h"
#include "zutil.h"
#include "inftrees.h"
#include "inflate.h"

#define WINDOW_BITS 12

static z_stream stream;
static struct {
  struct inflate_state state;
  uint8_t window[1 << WINDOW_BITS];
} *memory;

static void *allocate(void *opaque, unsigned count, unsigned size) {
  if (count * size == sizeof memory->state) return &memory->state;
  return count * size == sizeof memory->window ? memory->window : NULL;
}

static void release(void *opaque, void *block) {}

static void start(txMachine *the) {
  if (!memory) memory = heapClaim(sizeof *memory, sizeof(uint32_t), false);
  stream = (z_stream){.zalloc = allocate, .zfree = release};
  // A negative number asks for deflate with no wrapper.
  fxBoolean(the, mxResult, memory && inflateInit2(&stream, -WINDOW_BITS) == Z_OK);
}

static void step(txMachine *the) {
  const View input = inputArgument(the, 0, ANY_SIZE), output = outputArgument(the, 1, ANY_SIZE);
  uint32_t *counts = (uint32_t *)outputArgument(the, 2, 2 * sizeof *counts).bytes;
  stream.next_in = input.bytes;
  stream.avail_in = input.size;
  stream.next_out = output.bytes;
  stream.avail_out = output.size;
  const int status = inflate(&stream, Z_NO_FLUSH);
  counts[0] = input.size - stream.avail_in;
  counts[1] = output.size - stream.avail_out;
  fxBoolean(the, mxResult, status == Z_OK || status == Z_STREAM_END || status == Z_BUF_ERROR);
}

static const Native NATIVES[] = {{"start", start}, {"step", step}};
const NativeGroup inflaterAddon = {"inflater", NATIVES, COUNT(NATIVES)};

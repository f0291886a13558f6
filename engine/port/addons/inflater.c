// hal/inflater.ts, on zlib. Its memory is claimed at the first package, so that it costs no RAM before.
#include "../heap.h"
#include "../natives.h"
#include "zutil.h"
#include "inftrees.h"
#include "inflate.h"

// What the engine must still have after that. Running out would reset the board, where a refusal says what to do.
#define ENGINE_MARGIN 4096

static z_stream stream;
static struct inflate_state *state;
static uint8_t *window;
static size_t windowSize;

static void *allocate(void *opaque, unsigned count, unsigned size) {
  if (count * size == sizeof *state) return state;
  return count * size <= windowSize ? window : NULL;
}

static void release(void *opaque, void *block) {}

static bool reserve(size_t size) {
  if (size <= windowSize) return true;
  if (heapRoom() < (state ? 0 : sizeof *state) + size + ENGINE_MARGIN) return false;
  if (!state) state = heapClaim(sizeof *state, sizeof(uint32_t), false);
  window = state ? heapClaim(size, 1, false) : NULL;
  windowSize = window ? size : 0;
  return window;
}

static void start(txMachine *the) {
  const int bits = wordArgument(the, 0) & 15;
  stream = (z_stream){.zalloc = allocate, .zfree = release};
  // A negative number asks for deflate with no wrapper.
  fxBoolean(the, mxResult, reserve(1 << bits) && inflateInit2(&stream, -bits) == Z_OK);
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

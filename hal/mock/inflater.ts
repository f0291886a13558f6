import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2 } from "pako";
import type { Inflater } from "../inflater.js";

/** pako is a port of the zlib that a board runs, and has the same small window here. */
export function portableInflater(): Inflater {
  const stream = new ZStream();
  return {
    start: (windowBits) => zlibInflateInit2(stream, -windowBits) === Z_OK,
    step(input, output, counts) {
      Object.assign(stream, { input, next_in: 0, avail_in: input.length });
      Object.assign(stream, { output, next_out: 0, avail_out: output.length });
      const status = zlibInflate(stream, Z_NO_FLUSH);
      counts.set([stream.next_in, stream.next_out]);
      return status === Z_OK || status === Z_STREAM_END || status === Z_BUF_ERROR;
    },
  };
}

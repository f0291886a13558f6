/** No match reaches back further than 4 KiB, so that is all the history that a device keeps. */
export const WINDOW_BITS = 12;

/** Unpacks deflate (RFC 1951), one stream at a time. */
export interface Inflater {
  /** Drops the stream in hand, and begins another. False if there is no RAM for that. */
  start(): boolean;
  /**
   * Goes on until `input` is used up, `output` is full or the stream ends. It stores the bytes that it took and those
   * that it gave in the two words of `counts`. False if the stream is damaged.
   */
  step(input: Uint8Array, output: Uint8Array, counts: Uint32Array): boolean;
}

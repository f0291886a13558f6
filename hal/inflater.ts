/** Unpacks deflate (RFC 1951), one stream at a time. */
export interface Inflater {
  /** Drops the stream in hand, and begins one that looks back 2 ** `windowBits` bytes. False if there is no RAM for that. */
  start(windowBits: number): boolean;
  /**
   * Goes on until `input` is used up, `output` is full or the stream ends. It stores the bytes that it took and those
   * that it gave in the two words of `counts`. False if the stream is damaged.
   */
  step(input: Uint8Array, output: Uint8Array, counts: Uint32Array): boolean;
}

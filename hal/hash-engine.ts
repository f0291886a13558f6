import type { ByteSource } from "./byte-source.js";
import type { Task } from "./task.js";

/** SHA-256 in hardware. */
export interface HashEngine {
  readonly name: string;
  /**
   * Of the first `length` bytes, which it reads once and in order, through `buffer` if they have no address. The buffer's
   * length is a multiple of 64. Undefined if the engine is in use or has failed. What the source throws passes through.
   */
  digest(source: ByteSource, length: number, buffer: Uint8Array): Task<Uint8Array | undefined>;
}

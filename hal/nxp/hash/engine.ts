// What the DCP, CAAM and HASHCRYPT have in common. They fetch by DMA, from reserved RAM or from the mapped flash. The
// first is never cached and the second never written through a cache, so they see what the CPU does.
import type { ByteSource } from "../../byte-source.js";
import type { Task } from "../../task.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";

export const HASH_BLOCK = 64;
export const DIGEST_LENGTH = 32;
const BOUNCE_LENGTH = 4096;

/** The message of two blocks in FIPS 180's examples, and its digest as little-endian words. */
const KNOWN_MESSAGE =
  "abcdefghbcdefghicdefghijdefghijkefghijklfghijklmghijklmnhijklmnoijklmnopjklmnopqklmnopqrlmnopqrsmnopqrstnopqrstu";
const KNOWN_DIGEST = [0xa7165bcf, 0x8083af78, 0x9ee56c03, 0x3792047b, 0x119b240b, 0x517af0e8, 0x0345acaf, 0xd1e9fe7a];

/** Its methods return false if the block reports an error, or takes too long. */
export interface HashBlock {
  /** The most that `add` takes, in whole blocks. */
  readonly maxLength: number;
  /** Resets it, whatever an earlier program left. */
  start(): boolean;
  /** `done` bytes came before. All but the last piece are whole blocks, and none is empty. */
  add(address: number, length: number, done: number, isLast: boolean): boolean;
  /** Ends any DMA, and leaves it for the boot ROM or the next program. */
  stop(): void;
}

/** How often to ask before giving up on `length` bytes. A read takes 10 ns or more, so this allows for 3 MB/s. */
export const turnsFor = (length: number): number => 20_000 + 32 * length;

/** `open` is given the address at which the last `add` must leave the digest. */
export function attachHashEngine(name: string, open: (bus: Bus, result: number) => HashBlock): Attach {
  return (bus, hal) => {
    // No time-out helps against a block that answers with a bus error, so the boot after any fault does without.
    if (hal.resets?.followsFault) return hal;
    let block: HashBlock | undefined;
    let result = 0;
    let bounce = 0;
    let isFree = true;

    /** The last digest must not pass for the next, if the block does nothing. */
    function start(): boolean {
      bus.writeBlock(result, new Uint8Array(DIGEST_LENGTH));
      return (block as HashBlock).start();
    }

    function readDigest(): Uint8Array {
      const digest = new Uint8Array(DIGEST_LENGTH);
      bus.readBlock(result, digest);
      return digest;
    }

    function knowsTheAnswer({ add }: HashBlock): boolean {
      const message = result + DIGEST_LENGTH;
      const length = bus.writeText(message, 2 * HASH_BLOCK, KNOWN_MESSAGE);
      return (
        start() &&
        add(message, HASH_BLOCK, 0, false) &&
        add(message + HASH_BLOCK, length - HASH_BLOCK, HASH_BLOCK, true) &&
        hal.bytes.equal(readDigest(), new Uint8Array(new Uint32Array(KNOWN_DIGEST).buffer))
      );
    }

    function* feed(
      { add, maxLength }: HashBlock,
      source: ByteSource,
      length: number,
      buffer: Uint8Array,
    ): Task<boolean> {
      const address = source.addressOf?.(0, length);
      const step = address === undefined ? buffer.length : maxLength;
      for (let done = 0; done < length; yield) {
        const end = Math.min(done + step, length);
        if (address !== undefined) {
          if (!add(address + done, end - done, done, end === length)) return false;
          done = end;
          continue;
        }
        const chunk = end - done < step ? buffer.subarray(0, end - done) : buffer;
        source.read(done, chunk);
        bounce ||= bus.reserve(BOUNCE_LENGTH, 4);
        for (let at = 0; done < end; at += BOUNCE_LENGTH) {
          const piece = step > BOUNCE_LENGTH ? chunk.subarray(at, at + BOUNCE_LENGTH) : chunk;
          const count = piece.length;
          bus.writeBlock(bounce, piece);
          if (!add(bounce, count, done, done + count === length)) return false;
          done += count;
        }
      }
      return true;
    }

    function* digest(source: ByteSource, length: number, buffer: Uint8Array): Task<Uint8Array | undefined> {
      if (!isFree || length === 0) return undefined;
      const isTried = block !== undefined;
      result ||= bus.reserve(DIGEST_LENGTH + 2 * HASH_BLOCK, 4);
      block ??= open(bus, result);
      isFree = false;
      let hasFailed = false;
      try {
        hasFailed = !((isTried || knowsTheAnswer(block)) && start() && (yield* feed(block, source, length, buffer)));
      } finally {
        block.stop();
        isFree = !hasFailed;
      }
      if (!hasFailed) return readDigest();
      hal.console.writeLine(`The ${name} has failed: hashing in software`);
      return undefined;
    }

    return { ...hal, hashEngine: { name, digest } };
  };
}

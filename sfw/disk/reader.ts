import { viewOf } from "../../hal/binary.js";
import type { BlockDevice } from "../../hal/drive.js";
import { Damage } from "./damage.js";

/**
 * A disk addressed by byte, through a buffer of one block, so that a volume's sectors need not be the device's.
 * Positions pass 2^32, so they never meet a bitwise operator.
 */
export class DiskReader {
  readonly size: number;
  /** The block last loaded. */
  readonly block: Uint8Array;
  readonly view: DataView;
  private readonly device: BlockDevice;
  private loaded = -1;

  constructor(device: BlockDevice) {
    this.device = device;
    this.size = device.blockCount * device.blockSize;
    this.block = new Uint8Array(device.blockSize);
    this.view = viewOf(this.block);
  }

  /** Loads the block that holds `position`, and returns the index of that byte in it. */
  load(position: number): number {
    const at = position % this.block.length;
    if (position - at !== this.loaded) {
      // A read that fails may leave half a block behind.
      this.loaded = -1;
      this.readBlocks(position - at, this.block);
      this.loaded = position - at;
    }
    return at;
  }

  read(position: number, into: Uint8Array): void {
    const blockSize = this.block.length;
    for (let done = 0, length = 0; done < into.length; done += length) {
      const left = into.length - done;
      if (left >= blockSize && (position + done) % blockSize === 0) {
        length = left - (left % blockSize);
        this.readBlocks(position + done, into.subarray(done, done + length));
      } else {
        const at = this.load(position + done);
        length = Math.min(left, blockSize - at);
        into.set(this.block.subarray(at, at + length), done);
      }
    }
  }

  /** Whether the disk has `signature`, one byte a character, at `position`. It must not span two blocks. */
  has(position: number, signature: string): boolean {
    return position < this.size && this.ascii(this.load(position), signature.length) === signature;
  }

  // The rest read fields of the loaded block.

  u16(at: number): number {
    return this.view.getUint16(at, true);
  }

  u32(at: number): number {
    return this.view.getUint32(at, true);
  }

  /** Rounded above 2^53, which is far outside any disk. */
  u64(at: number): number {
    return this.u32(at) + this.u32(at + 4) * 2 ** 32;
  }

  ascii(at: number, length: number): string {
    return String.fromCharCode.apply(null, this.block.subarray(at, at + length) as unknown as number[]);
  }

  private readBlocks(position: number, into: Uint8Array): void {
    if (position + into.length > this.size) throw new Damage("the volume runs past the end of the disk");
    this.device.read(position / this.block.length, into);
  }
}

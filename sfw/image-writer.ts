import { eraseAhead, programPages } from "../common/flash-io.js";
import type { ByteSource } from "../hal/byte-source.js";
import { ERASED } from "../hal/flash.js";
import type { Hal } from "../hal/hal.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";

/** Takes an image from its first byte to its last, in pieces of any length. */
export interface ImageWriter {
  write(data: Uint8Array): void;
  /** Writes what is still buffered. Call it also to give an image up. */
  close(): void;
}

interface SlotWriter extends ImageWriter {
  /** From here on, the slot is as it was. */
  readonly erasedEnd: number;
}

/**
 * Erases each sector or block only when the image reaches it. The first `written` bytes, whole sectors, are there
 * already. `size` is what the image is expected to have.
 */
export function openSlotWriter(
  hal: Hal,
  start: number,
  capacity: number,
  onClose: () => void,
  written: number,
  size: number,
): SlotWriter {
  const { pageSize } = hal.flash.geometry;
  const page = new Uint8Array(pageSize);
  let buffered = 0;
  let erased = written;
  let isOpen = true;

  /** Whole pages. */
  function program(data: Uint8Array): void {
    while (erased < written + data.length) erased += eraseAhead(hal, start + erased, size - erased, capacity - erased);
    programPages(hal, start + written, data);
    written += data.length;
  }

  return {
    get erasedEnd() {
      return erased;
    },
    write(data) {
      if (!isOpen) throw new Error("the image writer is closed");
      if (written + buffered + data.length > capacity) {
        throw new Refusal(`image too large: the slot holds ${capacity} bytes`);
      }
      if (buffered === 0 && data.length % pageSize === 0) return program(data);
      for (let done = 0; done < data.length; ) {
        const left = data.length - done;
        const whole = buffered ? 0 : left - (left % pageSize);
        const piece = data.subarray(done, done + (whole || pageSize - buffered));
        done += piece.length;
        if (whole) program(piece);
        else {
          page.set(piece, buffered);
          buffered = (buffered + piece.length) % pageSize;
          if (buffered === 0) program(page);
        }
      }
    },
    close() {
      if (!isOpen) return;
      isOpen = false;
      onClose();
      if (buffered === 0) return;
      hal.bytes.fill(page.subarray(buffered), ERASED);
      program(page);
    },
  };
}

/** Gives `writer` the first `size` bytes of `source`, through `buffer`. */
export function* copyImage(source: ByteSource, size: number, writer: ImageWriter, buffer: Uint8Array): Task {
  for (let offset = 0; offset < size; offset += buffer.length) {
    const piece = buffer.subarray(0, size - offset);
    source.read(offset, piece);
    writer.write(piece);
    yield;
  }
}

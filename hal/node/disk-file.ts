import { closeSync, openSync, readSync } from "node:fs";
import type { ByteSource } from "../byte-source.js";

/** Opens the file anew for each read, since a block device has no `close`. */
export function fileSource(path: string, size: number): ByteSource {
  return {
    size,
    read(offset, into) {
      const file = openSync(path, "r");
      try {
        for (let done = 0; done < into.length; ) {
          const count = readSync(file, into, done, into.length - done, offset + done);
          if (count === 0) throw new Error("the file has become shorter");
          done += count;
        }
      } finally {
        closeSync(file);
      }
    },
  };
}

import { flashSource } from "../../../common/flash-io.js";
import type { ByteSource } from "../../../hal/byte-source.js";
import type { Attach } from "../../../hal/nxp/board-support.js";
import { finish } from "../../../hal/task.js";
import { check, checkSame, type Part } from "../part.js";

/** Of this program, which is longer. It ends within a block. */
const LENGTH = 0x20000 + 21;

/** It compares the engine with software, once fetching for itself and once through RAM. */
export function hashPart(attach: Attach): Part {
  return {
    name: "hash",
    run({ bus, hal, map }) {
      const engine = attach(bus, { ...hal, resets: undefined }, map).hashEngine;
      check(engine !== undefined, "it has no driver");
      const buffer = new Uint8Array(1024);
      const inPlace = flashSource(hal, 0, LENGTH);
      const software = hal.crypto.sha256();
      for (let done = 0; done < LENGTH; done += buffer.length) {
        const chunk = buffer.subarray(0, LENGTH - done);
        inPlace.read(done, chunk);
        software.update(chunk);
      }
      const expected = software.digest();
      const tryOn = (source: ByteSource, what: string): void => {
        const digest = finish(engine.digest(source, LENGTH, buffer));
        check(digest !== undefined, `the ${engine.name} fails its known answer, reports an error or times out`);
        checkSame(digest, expected, `the ${engine.name}'s digest of ${what}`);
      };
      tryOn({ size: LENGTH, read: inPlace.read }, "RAM");
      const start = hal.clock.now();
      tryOn(inPlace, "the flash");
      return `the ${engine.name} agrees with software; ${LENGTH >> 10} KiB take ${Math.round(hal.clock.now() - start)} ms`;
    },
  };
}

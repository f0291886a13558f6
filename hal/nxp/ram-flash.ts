// RAM that is written as NOR flash is.
import type { Flash, FlashGeometry } from "../flash.js";
import type { Bus } from "./bus.js";
import { FlexspiFlash } from "./flexspi-flash.js";

const ERASED = 0xff;

export function ramFlash(bus: Bus, geometry: FlashGeometry): Flash {
  const { base, pageSize, sectorSize } = geometry;
  return new FlexspiFlash(bus, {
    geometry,
    invalidate() {},
    openCommands(page) {
      const erased = new Uint8Array(sectorSize).fill(ERASED);
      const data = new Uint8Array(pageSize);
      function copyPage(to: number, from: number): void {
        bus.readBlock(from, data);
        bus.writeBlock(to, data);
      }
      return {
        eraseSector: (offset) => bus.writeBlock(base + offset, erased),
        readPage: (offset) => copyPage(page, base + offset),
        programPages(offset, source, length) {
          for (let done = 0; done < length; done += pageSize) {
            const start = base + offset + done;
            if (typeof source === "number") copyPage(page, source + done);
            else bus.writeBlock(page, source.subarray(done, done + pageSize));
            if (bus.isFilled(start, pageSize, ERASED)) copyPage(start, page);
            else {
              // Programming only clears bits.
              for (let at = 0; at < pageSize; at += 4) {
                bus.write32(start + at, (bus.read32(start + at) & bus.read32(page + at)) >>> 0);
              }
            }
          }
        },
      };
    },
  });
}

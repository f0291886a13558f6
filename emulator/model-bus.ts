import type { Bus } from "../hal/nxp/bus.js";
import type { RamRegion } from "../hal/nxp/chip.js";
import { runSequence } from "../hal/nxp/run-sequence.js";
import { type AccessSize, hex, ModelError } from "./chip-model.js";
import { ACCESS_MS, type Soc } from "./soc.js";
import type { Access } from "./unicorn.js";

/** More timers than this in one WFI, and none of them is going to end it. */
const MAX_TIMERS_PER_SLEEP = 100_000;

/**
 * Lets a driver work on a chip model with no CPU. It holds the driver to what running from flash demands: outside a
 * sequence, the flash must be readable. `reserve` takes from `ram`.
 */
export function modelBus(soc: Soc, ram: Pick<RamRegion, "address" | "size">): Bus {
  const { memory } = soc;
  let free = ram.address;
  let isInSequence = false;

  function checkFetch(): void {
    const reason = soc.window.unreadable;
    if (reason && !isInSequence) throw new ModelError(`the driver runs from flash while ${reason}`);
  }

  function access<Result>(address: number, kind: Access, action: () => Result): Result {
    if (!soc.system.mpu.allows(address, kind)) throw new ModelError(`the MPU forbids a ${kind} of ${hex(address)}`);
    soc.spend(ACCESS_MS);
    const result = action();
    checkFetch();
    return result;
  }

  const read = (size: AccessSize) => (address: number) => access(address, "read", () => memory.read(address, size));
  const write = (size: AccessSize) => (address: number, value: number) =>
    access(address, "write", () => memory.write(address, size, value));
  const readBlock = (address: number, length: number) =>
    access(address, "read", () => memory.readBlock(address, length));

  const bus: Bus = {
    read8: read(1),
    read16: read(2),
    read32: read(4),
    write8: write(1),
    write16: write(2),
    write32: write(4),
    readBlock: (address, into) => into.set(readBlock(address, into.length)),
    writeBlock: (address, data) => access(address, "write", () => memory.writeBlock(address, data)),
    writeText(address, capacity, text) {
      const bytes = Buffer.from(text).subarray(0, capacity);
      bus.writeBlock(address, bytes);
      return bytes.length;
    },
    isFilled: (address, length, value) => readBlock(address, length).every((byte) => byte === value),
    reserve(length, alignment) {
      const address = Math.ceil(free / alignment) * alignment;
      free = address + length;
      if (free > ram.address + ram.size) throw new RangeError("out of RAM to reserve");
      memory.writeBlock(address, new Uint8Array(length));
      return address;
    },
    run(words) {
      isInSequence = true;
      let result: number;
      try {
        result = runSequence({ ...bus, call: (entry, values) => soc.callRom(entry, values) }, words);
      } finally {
        isInSequence = false;
      }
      checkFetch();
      return result;
    },
    runPages(words, index, offset, source, length, page, pageSize) {
      for (let done = 0; done < length; done += pageSize) {
        const data =
          typeof source === "number" ? readBlock(source + done, pageSize) : source.subarray(done, done + pageSize);
        if (data.every((byte) => byte === 0xff)) continue;
        bus.writeBlock(page, data);
        words[index] = offset + done;
        const result = this.run(words);
        if (result !== 0) return result;
      }
      return 0;
    },
    isSame: (first, second, length) => Buffer.compare(readBlock(first, length), readBlock(second, length)) === 0,
    barrier() {},
    waitForInterrupt() {
      for (let timers = 0; !soc.wakes(); timers++) {
        const ms = soc.msToNextTimer();
        if (ms === Infinity || timers > MAX_TIMERS_PER_SLEEP) throw new ModelError("WFI, and nothing will end it");
        soc.spend(ms);
      }
    },
  };
  return bus;
}

// The data co-processor of the RT10xx. One channel does one hash at a time, so the context stays in the block.
import type { Attach } from "../board-support.js";
import { POLL_TURNS_AT, Sequence } from "../sequence.js";
import { attachHashEngine, DIGEST_LENGTH, turnsFor } from "./engine.js";

const CCGR0 = 0x400fc068;
const DCP_GATE = 3 << 10;

const CTRL = 0x00;
const CHANNELCTRL = 0x20;
const CH0CMDPTR = 0x100;
const CH0SEMA = 0x110;
const CH0STAT = 0x120;

const IN_RESET = 0xf0800000;
const AWAKE = 0x30800000;
const SEMAPHORE_VALUE = 0xff0000;
const ERRORS = 0xff007e;

/** DECR_SEMAPHORE and ENABLE_HASH. */
const HASH = 0x42;
const HASH_INIT = 0x1000;
const HASH_TERM = 0x2000;
const SELECT_SHA256 = 0x20000;

export function dcp(base: number): Attach {
  return attachHashEngine("DCP", (bus, result) => {
    const packetAt = bus.reserve(32, 4);
    // The next packet, two words of control, the source, the destination, the length, the payload and the status.
    const packet = Uint32Array.of(0, 0, SELECT_SHA256, 0, 0, 0, result, 0);
    const steps = new Sequence()
      .barrier()
      .write32(base + CH0CMDPTR, packetAt)
      .write32(base + CH0SEMA, 1);
    const turnsAt = steps.words.length + POLL_TURNS_AT;
    const job = steps
      .poll(base + CH0SEMA, SEMAPHORE_VALUE, 0)
      .poll(base + CH0STAT, ERRORS, 0, 1)
      .barrier()
      .build();
    const stop = (): void => bus.write32(base + CTRL, IN_RESET);
    return {
      // It takes more, but nothing else runs meanwhile.
      maxLength: 0x40000,
      start() {
        bus.write32(CCGR0, (bus.read32(CCGR0) | DCP_GATE) >>> 0);
        stop();
        bus.write32(base + CTRL, AWAKE);
        bus.write32(base + CHANNELCTRL, 1);
        return true;
      },
      add(address, length, done, isLast) {
        packet[1] = HASH | (done ? 0 : HASH_INIT) | (isLast ? HASH_TERM : 0);
        packet[3] = address;
        packet[5] = length;
        bus.writeBlock(packetAt, new Uint8Array(packet.buffer));
        job[turnsAt] = turnsFor(length);
        if (bus.run(job) !== 0) return false;
        if (isLast) {
          // It stores the digest from the last byte to the first.
          const digest = new Uint8Array(DIGEST_LENGTH);
          bus.readBlock(result, digest);
          bus.writeBlock(result, digest.reverse());
        }
        return true;
      },
      stop,
    };
  });
}

// The RT1170's CAAM, through job ring 0 with one place. Hashing needs no random numbers, so its generator is left alone.
import type { Attach } from "../board-support.js";
import { openGate } from "../imxrt/rt1170.js";
import { POLL_TURNS_AT, Sequence } from "../sequence.js";
import { attachHashEngine, DIGEST_LENGTH, turnsFor } from "./engine.js";

const CAAM_GATE = 40;
const MCFGR = 0x40440004;
const RING = 0x40450000;
/** The low halves of the two base addresses. */
const IRBAR = RING + 0x04;
const IRSR = RING + 0x0c;
const IRJAR = RING + 0x1c;
const ORBAR = RING + 0x24;
const ORSR = RING + 0x2c;
const ORJRR = RING + 0x34;
const ORSFR = RING + 0x3c;

const SOFTWARE_RESET = 0x80000000;
const DMA_RESET = 0x90000000;
const MCFGR_AT_RESET = 0x00082300;

// The commands of a descriptor, all for class 2. It has eight words.
const HEADER = 0xb0800008;
/** Starts at word 3, past the context's load. */
const SKIP_LOAD = 0x30000;
const CONTEXT_LENGTH = 40;
const LOAD_CONTEXT = 0x14200000 + CONTEXT_LENGTH;
const SHA256 = 0x84430000;
const INITIALIZE = 4;
const FINALIZE = 8;
const LOAD_LAST_MESSAGE = 0x24170000;
const STORE_CONTEXT = 0x54200000;

export function caam(): Attach {
  return attachHashEngine("CAAM", (bus, result) => {
    // The output ring is a descriptor's address and its status.
    const output = bus.reserve(12 + 32 + CONTEXT_LENGTH, 8);
    const input = output + 8;
    const descriptorAt = input + 4;
    const context = descriptorAt + 32;
    const descriptor = Uint32Array.of(0, LOAD_CONTEXT, context, 0, 0, 0, 0, 0);
    const resetting = new Sequence();
    openGate(resetting, CAAM_GATE);
    const reset = resetting
      .write32(MCFGR, SOFTWARE_RESET)
      .write32(MCFGR, DMA_RESET)
      .write32(MCFGR, MCFGR_AT_RESET)
      .build();
    const steps = new Sequence()
      .write32(input, descriptorAt)
      .write32(output + 4, 1)
      .barrier()
      .write32(IRJAR, 1);
    const turnsAt = steps.words.length + POLL_TURNS_AT;
    const job = steps
      .poll(ORSFR, 1, 1)
      .barrier()
      .write32(ORJRR, 1)
      .poll(output + 4, 0xffffffff, 0, 1)
      .build();
    return {
      maxLength: 0xffc0,
      start() {
        if (bus.run(reset) !== 0) return false;
        bus.write32(IRBAR, input);
        bus.write32(IRSR, 1);
        bus.write32(ORBAR, output);
        bus.write32(ORSR, 1);
        return true;
      },
      add(address, length, done, isLast) {
        descriptor[0] = done ? HEADER : HEADER + SKIP_LOAD;
        descriptor[3] = SHA256 + (done ? 0 : INITIALIZE) + (isLast ? FINALIZE : 0);
        descriptor[4] = LOAD_LAST_MESSAGE + length;
        descriptor[5] = address;
        descriptor[6] = STORE_CONTEXT + (isLast ? DIGEST_LENGTH : CONTEXT_LENGTH);
        descriptor[7] = isLast ? result : context;
        bus.writeBlock(descriptorAt, new Uint8Array(descriptor.buffer));
        job[turnsAt] = turnsFor(length);
        return bus.run(job) === 0;
      },
      stop: () => void bus.run(reset),
    };
  });
}

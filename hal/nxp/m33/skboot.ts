// skboot_authenticate, in the ROM of the Cortex-M33 parts. It answers the same whether the part is open or closed.
import { MAX_ROM_SIGNATURE_LENGTH, type Rom, type Verdict } from "../../rom.js";
import type { Attach } from "../board-support.js";
import { Sequence } from "../sequence.js";

const VTOR = 0xe000ed08;
const NVIC_ISER = 0xe000e100;
const NVIC_ICER = 0xe000e180;
const NVIC_ICPR = 0xe000e280;
const CORE_VECTORS = 16;
/** For up to 128 vectors. */
const TABLE_ALIGNMENT = 512;

const SKBOOT_SUCCESS = 0x5ac3c35a;
const TRACKER_VERIFIED = 0x55aacc33;

const API_VERSION = 1;
const AUTHENTICATE_IMAGE = 1;
const OPTIONS_LENGTH = 40;
const SESSION_BUFFER_LENGTH = 4096;

interface SkbootFacts {
  readonly apiTree: number;
  readonly skbootOffset: number;
  readonly sessionOffset?: number;
  readonly hashcryptIrq: number;
}

export function skbootRom({ apiTree, skbootOffset, sessionOffset, hashcryptIrq }: SkbootFacts): Attach {
  return (bus, hal) => {
    const vectors = bus.reserve(4 * (CORE_VECTORS + hashcryptIrq + 1), TABLE_ALIGNMENT);
    const verified = bus.reserve(4 + MAX_ROM_SIGNATURE_LENGTH, 4);
    const copy = verified + 4;
    const session = sessionOffset ? bus.reserve(4 + OPTIONS_LENGTH + SESSION_BUFFER_LENGTH, 4) : 0;
    const entryOf = (table: number, index: number): number => bus.read32(bus.read32(apiTree + table) + 4 * index);

    /** The ROM hashes in the background, and waits for an interrupt that the caller must route to it. */
    function authenticateAt(address: number): Verdict {
      const word = 4 * (hashcryptIrq >> 5);
      const bit = (1 << (hashcryptIrq & 31)) >>> 0;
      const ownVectors = bus.read32(VTOR);
      const steps = new Sequence()
        .copy(vectors, ownVectors, CORE_VECTORS)
        .write32(vectors + 4 * (CORE_VECTORS + hashcryptIrq), entryOf(skbootOffset, 1))
        .write32(verified, 0)
        .write32(VTOR, vectors)
        .write32(NVIC_ICPR + word, bit)
        .write32(NVIC_ISER + word, bit)
        .barrier()
        .callUnmasked(entryOf(skbootOffset, 0), address, verified)
        .write32(NVIC_ICER + word, bit)
        .write32(VTOR, ownVectors)
        .barrier();
      const status = bus.run(steps.build());
      return status === SKBOOT_SUCCESS && bus.read32(verified) === TRACKER_VERIFIED ? "authentic" : "refused";
    }

    function inSession(address: number, length: number): Verdict {
      if (!sessionOffset) return authenticateAt(address);
      const options = session + 4;
      // kb_options_t: any key size, any build number, this length at most, and the root hash of the fuses.
      const fields = [
        API_VERSION,
        options + OPTIONS_LENGTH,
        SESSION_BUFFER_LENGTH,
        AUTHENTICATE_IMAGE,
        0,
        0,
        length,
        0,
      ];
      bus.writeBlock(options, new Uint8Array(new Uint32Array(fields).buffer));
      const status = bus.run(new Sequence().call(entryOf(sessionOffset, 0), session, options).build());
      if (status !== 0) throw new Error(`kb_init failed with ROM status ${status}`);
      const verdict = authenticateAt(address);
      bus.run(new Sequence().call(entryOf(sessionOffset, 1), bus.read32(session)).build());
      return verdict;
    }

    const rom: Rom = {
      format: "mbi",
      authenticate(_statement, signature) {
        bus.writeBlock(copy, signature);
        return inSession(copy, signature.length);
      },
      authenticateInPlace: (offset, length) => inSession(hal.flash.geometry.base + offset, length),
    };
    return { ...hal, rom };
  };
}

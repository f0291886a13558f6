// Lets SBL load the application's key context, so that no update writes to the sector that the ROM boots from.
import { viewOf } from "../../binary.js";
import type { Fuses } from "../../fuses.js";
import type { Hal } from "../../hal.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { flushAhbBuffers } from "../flexspi.js";
import type { EncryptionFuses } from "../security.js";
import { runChecked, Sequence } from "../sequence.js";
import { invalidateAll, setFlashVisible } from "./caches.js";
import type { ImxrtChip } from "./chip.js";

export const KEK_LENGTH = 16;

/** CPU addresses: the first, and the one after the last. */
export type Span = readonly [start: number, end: number];

export interface OpenContext {
  readonly spans: readonly Span[];
  /** Adds the steps that make it the application's. */
  load(steps: Sequence): void;
}

export interface Cipher {
  /** Where in the flash the boot ROM found SBL's own context. */
  readonly sblContext: number;
  /** Whether the ROM left the engine on, and the application's registers open to SBL. */
  readonly isFree: boolean;
  /** Undefined unless it is a context for the KEK. `index` is 0 for SBL's and 1 for the application's. */
  open(kek: Uint8Array, index: number, context: Uint8Array): OpenContext | undefined;
  unload(steps: Sequence): void;
}

/** `hal.fuses` and `hal.xip` are there. Where SBL cannot load contexts, it leaves `xip` as it is, and the ROM does. */
export function attachKeyLoader(
  { flexspi, sizes }: ImxrtChip,
  facts: EncryptionFuses,
  cipherOf: (bus: Bus, hal: Hal, slot: number) => Cipher,
): Attach {
  return (bus, hal, map) => {
    const { xip, flash, bytes } = hal;
    const slot = flash.geometry.base + map.slot1;
    const kek = new Uint8Array(KEK_LENGTH);
    if (!xip) return hal;
    let cipher: Cipher;
    try {
      readKek(hal.fuses as Fuses, facts, kek);
      cipher = cipherOf(bus, hal, slot);
    } catch {
      // The fuses have a read lock.
      return hal;
    }
    // SBL is running, so a key that opens its context is the one that the engine has.
    const own = new Uint8Array(xip.context.length);
    flash.read(cipher.sblContext, own);
    if (!cipher.isFree || !cipher.open(kek, 0, own)) return hal;

    let loaded: Uint8Array | undefined;
    function load(context: Uint8Array | undefined): boolean {
      if (context && loaded && bytes.equal(context, loaded)) return true;
      const opened = context && cipher.open(kek, 1, context);
      // Nothing has vouched for it yet, and one that reached SBL would garble the running code.
      const isFit = opened?.spans.every(([start, end]) => start >= slot && start < end && end <= slot + map.slotSize);
      const steps = new Sequence();
      setFlashVisible(steps, false);
      flushAhbBuffers(steps, flexspi);
      cipher.unload(steps);
      if (isFit) opened?.load(steps);
      flushAhbBuffers(steps.cleanup(), flexspi);
      setFlashVisible(steps.cleanup(), true);
      invalidateAll(steps, sizes);
      loaded = undefined;
      runChecked(bus, steps.build(), "loading a key context");
      if (isFit) loaded = context;
      return loaded !== undefined;
    }
    return { ...hal, xip: { ...xip, load } };
  };
}

function readKek(fuses: Fuses, { keys: [{ word, byteOrder, isLastFirst }] }: EncryptionFuses, into: Uint8Array): void {
  for (let index = 0; index < 4; index++) {
    viewOf(into).setUint32(4 * (isLastFirst ? 3 - index : index), fuses.read(word + index), byteOrder === "little");
  }
}

// BEE and OTFAD behind one face: a table in the first flash sector, with a key context for SBL and one for the application.
import { randomBytes } from "node:crypto";
import type { Board } from "../../../boards/board.js";
import { Refusal } from "../../../hal/refusal.js";
import { BEE_CONTEXT, type ContextPlace, OTFAD_CONTEXT } from "../../../hal/xip.js";
import { type BeeMode, beeRegions, decodeBeeHeader, encodeBeeHeader, KIB_LENGTH, NONCE_LENGTH } from "./bee.js";
import { type KeySettings, kekOf } from "./kek.js";
import * as otfad from "./otfad.js";
import type { AddressSpan, CipherRegion } from "./region.js";

export const SBL_CONTEXT = 0;
export const APPLICATION_CONTEXT = 1;

export interface Engine {
  /** Of each context, by its index. */
  readonly places: readonly ContextPlace[];
  /** Regions start and end at multiples of this. */
  readonly granule: number;
  /** A context with fresh random values. */
  create(index: number, span: AddressSpan): Uint8Array;
  /** What a place that is not in use must hold, unless it can be left erased. */
  unused?(index: number): Uint8Array;
  /** Undefined unless it is a context for this KEK. */
  open(index: number, context: Uint8Array): CipherRegion[] | undefined;
}

export interface EngineSettings extends KeySettings {
  /** For new BEE contexts. */
  readonly aesMode?: BeeMode;
}

export function engineOf(board: Board, settings: EngineSettings): Engine {
  const name = board.chip.security?.encryption.engine;
  if (!name) {
    throw new Refusal(
      `${board.name} encrypts images itself as it writes them; sign them as usual, and see secure fuses --prince`,
    );
  }
  const kek = kekOf(board, settings);
  if (name === "bee") return beeEngine(kek, settings.aesMode ?? "ctr");
  if (settings.aesMode === "ecb") throw new Refusal(`${board.name} has OTFAD, which knows only counter mode`);
  return otfadEngine(kek, settings.scramble);
}

/** What the boot ROM makes of the start of the flash. It passes over a context that does not unwrap. */
export function loadRegions(engine: Engine, flash: Uint8Array): CipherRegion[] {
  return engine.places.flatMap(
    ({ offset, length }, index) => engine.open(index, flash.subarray(offset, offset + length)) ?? [],
  );
}

function beeEngine(kek: Uint8Array, mode: BeeMode): Engine {
  return {
    places: [{ ...BEE_CONTEXT, offset: 0x400 }, BEE_CONTEXT],
    granule: 0x1000,
    create: (_index, span) =>
      encodeBeeHeader(kek, { kib: randomBytes(KIB_LENGTH), mode, nonce: randomBytes(NONCE_LENGTH), spans: [span] }),
    open(_index, context) {
      const header = decodeBeeHeader(kek, context);
      return header && beeRegions(kek, header);
    },
  };
}

function otfadEngine(kek: Uint8Array, scramble: otfad.Scramble | undefined): Engine {
  const { length } = OTFAD_CONTEXT;
  const kekAt = (index: number): Uint8Array => otfad.scrambled(kek, scramble, index);
  return {
    places: Array.from({ length: otfad.KEY_BLOB_COUNT }, (_, index) => ({ offset: index * length, length })),
    granule: 0x400,
    create: (index, span) =>
      otfad.encodeKeyBlob(kekAt(index), {
        ...span,
        key: randomBytes(otfad.KEY_LENGTH),
        counter: randomBytes(otfad.COUNTER_LENGTH),
        flags: otfad.VALID | otfad.DECRYPTS,
      }),
    unused: (index) => otfad.encodeKeyBlob(kekAt(index), otfad.UNUSED_BLOB),
    open(index, context) {
      const blob = otfad.decodeKeyBlob(kekAt(index), context);
      return blob && otfad.otfadRegions(blob);
    },
  };
}

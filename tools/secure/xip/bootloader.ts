// Encrypts flash contents from offset 0, such as sbl.bin, and puts the key contexts beside the boot header.
import type { Board } from "../../../boards/board.js";
import { parseImage } from "../../../common/image.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { ERASED } from "../../../hal/flash.js";
import { Refusal } from "../../../hal/refusal.js";
import { padded } from "../fields.js";
import { contextIn, decryptImage } from "./application.js";
import { APPLICATION_CONTEXT, type Engine, loadRegions, SBL_CONTEXT } from "./engine.js";
import { transformRegions } from "./region.js";

/** The ROM reads this much before it can decrypt. */
const BOOT_HEADER_SIZE = 0x1000;
const FCB_OFFSETS = [0, 0x400];
const FCB_TAG = Buffer.from("FCFB");

export function isBootloader(flash: Uint8Array): boolean {
  return FCB_OFFSETS.some((offset) => FCB_TAG.equals(flash.subarray(offset, offset + FCB_TAG.length)));
}

/** Whether there is anything in the place of SBL's own key context. */
export function hasSblContext({ places }: Pick<Engine, "places">, flash: Uint8Array): boolean {
  const { offset, length } = places[SBL_CONTEXT];
  const context = flash.subarray(offset, offset + length);
  return ![0, ERASED].some((blank) => context.every((byte) => byte === blank));
}

/** With `image`, which is encrypted, the result is a whole factory image whose first boot has no context to install. */
export function encryptBootloader(board: Board, engine: Engine, sbl: Uint8Array, image?: Uint8Array): Buffer {
  const { map, flash } = board;
  if (sbl.length <= BOOT_HEADER_SIZE || !isBootloader(sbl) || sbl.length > map.sbl.size) {
    throw new Refusal(`it is not SBL alone, from offset 0; give the sbl.bin of ${board.name}`);
  }
  if (hasSblContext(engine, sbl)) throw new Refusal("it is encrypted already, or is another board's SBL");
  const result = padded(sbl, engine.granule, ERASED);
  const span = { start: flash.base + BOOT_HEADER_SIZE, end: flash.base + result.length };
  for (const [index, { offset }] of engine.places.entries()) {
    const context = index === SBL_CONTEXT ? engine.create(index, span) : engine.unused?.(index);
    if (context) result.set(context, offset);
  }
  transformRegions(loadRegions(engine, result), "encrypt", flash.base, result);
  if (!image) return result;

  // It throws unless the image is whole, and for this KEK.
  decryptImage(board, engine, image);
  const context = contextIn(engine, image, parseImage(bufferSource(image)));
  if (context && !board.chip.security?.encryption.isLoadedBySbl)
    result.set(context, engine.places[APPLICATION_CONTEXT].offset);
  return Buffer.concat([padded(result, map.slot1, ERASED), image]);
}

/** What the CPU sees of `flash`, without the key contexts. */
export function decryptBootloader(board: Board, engine: Engine, flash: Uint8Array): Buffer {
  const { offset, length } = engine.places[SBL_CONTEXT];
  if (hasSblContext(engine, flash) && !engine.open(SBL_CONTEXT, flash.subarray(offset, offset + length))) {
    throw new Refusal("SBL's key context is for another KEK, scramble or board");
  }
  const result = Buffer.from(flash);
  transformRegions(loadRegions(engine, flash), "decrypt", board.flash.base, result);
  for (const place of engine.places) result.subarray(place.offset, place.offset + place.length).fill(ERASED);
  return result;
}

// The simulated boot ROM's set-up of BEE, OTFAD or PRINCE, from the fuses and the flash as they are at a reset.
import { createHash } from "node:crypto";
import type { Board } from "../../boards/board.js";
import { areSet, type FuseBits } from "../../hal/fuses.js";
import type { MockBoard } from "../../hal/mock/board.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import type { FlashCipher } from "../../hal/mock/cipher.js";
import type { MockFuses } from "../../hal/mock/fuses.js";
import type { MockProtectedPages } from "../../hal/mock/protected-pages.js";
import * as pages from "../../hal/nxp/m33/lpc55-page-layout.js";
import type { EncryptionFuses } from "../../hal/nxp/security.js";
import type { ContextPlace } from "../../hal/xip.js";
import { APPLICATION_CONTEXT, engineOf, loadRegions, SBL_CONTEXT } from "../secure/xip/engine.js";
import { type KeySettings, kekOf, keyFromFuses } from "../secure/xip/kek.js";
import { princeEncrypt, type Word64 } from "../secure/xip/prince.js";
import { princeSubregions } from "../secure/xip/prince-regions.js";
import { type CipherRegion, transformRegions } from "../secure/xip/region.js";

const BOOT_HEADER_SIZE = 0x1000;
const PRINCE_BLOCK = 8;

type Chip = Pick<MockBoard, "flash" | "fuses" | "protectedPages">;

/** For a bench's `startCipher`, whose result is undefined while the part is not set up for encrypted XIP. */
export function cipherStarter(board: Board): (chip: Chip) => FlashCipher | undefined {
  const keyStreams = new Map<string, Uint8Array>();
  return (chip) => (chip.protectedPages ? startPrince(chip.protectedPages, keyStreams) : startEngine(board, chip));
}

function startEngine(board: Board, { flash, fuses }: Chip): FlashCipher | undefined {
  const facts = board.chip.security?.encryption;
  const settings = facts && fuses && fusedSettings(facts, fuses);
  if (!settings) return undefined;
  const isKekReadable = facts.isLoadedBySbl && fuses.isReadable(facts.keys[0].word);
  return new EngineCipher(board, settings, flash.array.dump(0, BOOT_HEADER_SIZE), isKekReadable);
}

/** BEE or OTFAD. */
export class EngineCipher implements FlashCipher {
  readonly context: ContextPlace;
  readonly load: FlashCipher["load"];
  readonly kek: Uint8Array;
  readonly scramble: KeySettings["scramble"];
  /** What the ROM found in each of the engine's places. */
  readonly contexts: readonly Uint8Array[];
  regions: readonly CipherRegion[];
  readonly #base: number;

  constructor(board: Board, settings: KeySettings, bootHeader: Uint8Array, isKekReadable = false) {
    const engine = engineOf(board, settings);
    this.#base = board.flash.base;
    this.kek = kekOf(board, settings);
    this.scramble = settings.scramble;
    this.context = engine.places[APPLICATION_CONTEXT];
    this.contexts = engine.places.map(({ offset, length }) => bootHeader.subarray(offset, offset + length));
    this.regions = loadRegions(engine, bootHeader);

    const sbl = engine.open(SBL_CONTEXT, this.contexts[SBL_CONTEXT]);
    if (!isKekReadable || sbl?.length !== 1) return;
    const slot = board.flash.base + board.map.slot1;
    this.load = (context) => {
      const regions = (context && engine.open(APPLICATION_CONTEXT, context)) ?? [];
      const isFit = regions.every(({ start, end }) => start >= slot && end <= slot + board.map.slotSize);
      this.regions = isFit ? [...sbl, ...regions] : sbl;
      return this.regions.length > sbl.length;
    };
  }

  decrypt(offset: number, bytes: Uint8Array): void {
    transformRegions(this.regions, "decrypt", this.#base + offset, bytes);
  }
}

function fusedSettings(
  { keys, enable, switches, scramble }: EncryptionFuses,
  fuses: MockFuses,
): KeySettings | undefined {
  const isSet = (...bits: FuseBits[]): boolean => areSet(bits, (word) => fuses.peek(word));
  const isOn =
    switches && !isSet(switches.select) ? fuses.isSwitchOn && isSet(...enable.slice(0, -1)) : isSet(...enable);
  if (!isOn) return undefined;
  const key = keyFromFuses(keys, (word) => fuses.peek(word));
  if (!scramble || !isSet(scramble.enable)) return { key };
  return { key, scramble: { mask: fuses.peek(scramble.maskWord), align: fuses.peek(scramble.alignWord) & 0xff } };
}

/**
 * A model: NXP does not publish how the chip makes a counter, and its keys come from its PUF. Here a region's key and IV
 * are a hash of its IV code, and the cipher encrypts the IV XOR the address.
 */
function princeKeyStream(ivCode: Uint8Array, subregionStart: number): Uint8Array {
  const secret = createHash("sha256").update(ivCode).digest();
  const [k0, k1, iv] = [0, 8, 16].map((at): Word64 => [secret.readInt32BE(at), secret.readInt32BE(at + 4)]);
  const stream = Buffer.alloc(pages.PRINCE_SUBREGION_SIZE);
  for (let at = 0; at < stream.length; at += PRINCE_BLOCK) {
    const [high, low] = princeEncrypt(k0, k1, [iv[0], iv[1] ^ (subregionStart + at)]);
    stream.writeUInt32BE(high, at);
    stream.writeUInt32BE(low, at + 4);
  }
  return stream;
}

function startPrince({ cmpa, cfpa }: MockProtectedPages, keyStreams: Map<string, Uint8Array>): FlashCipher | undefined {
  const size = pages.PRINCE_SUBREGION_SIZE;
  const ivCodes = new Map<number, Buffer>();
  for (const [region, starts] of princeSubregions(cmpa).entries()) {
    const offset = pages.PRINCE_IV_CODES + region * pages.IV_CODE_LENGTH;
    for (const start of starts) ivCodes.set(start, Buffer.from(cfpa.subarray(offset, offset + pages.IV_CODE_LENGTH)));
  }
  if (ivCodes.size === 0) return undefined;

  function transform(offset: number, bytes: Uint8Array): void {
    for (let start = offset - (offset % size); start < offset + bytes.length; start += size) {
      const ivCode = ivCodes.get(start);
      if (!ivCode) continue;
      const name = `${start} ${ivCode.toString("hex")}`;
      const stream = keyStreams.get(name) ?? princeKeyStream(ivCode, start);
      keyStreams.set(name, stream);
      const first = Math.max(start, offset);
      portableBytes.xor(bytes.subarray(first - offset, start + size - offset), stream.subarray(first - start));
    }
  }
  return { decrypt: transform, encrypt: transform };
}

// Devices whose fuses or pages turn encrypted XIP on, and images for them.
import { slotOffset } from "../../../../common/flash-map.js";
import { FlashArray } from "../../../../hal/mock/flash-array.js";
import { MockFuses } from "../../../../hal/mock/fuses.js";
import { MockProtectedPages } from "../../../../hal/mock/protected-pages.js";
import { encryptImage } from "../../../../tools/secure/xip/application.js";
import { encryptBootloader } from "../../../../tools/secure/xip/bootloader.js";
import { engineOf } from "../../../../tools/secure/xip/engine.js";
import { fusedKeyLength, keyToFuses } from "../../../../tools/secure/xip/kek.js";
import { cipherStarter } from "../../../../tools/sim/ciphers.js";
import { KEY, makeImage, Rig, randomBytes, trailerBytes } from "../../../support/rig.js";

export const hasPrince = (board) => !board.chip.security;
export const loadsContexts = (board) => board.chip.security?.encryption.isLoadedBySbl === true;
export const kekFor = (board, seed = 1) => randomBytes(fusedKeyLength(board), seed);
export const engineFor = (board, settings) => engineOf(board, { key: kekFor(board), ...settings });

/** The options of a bench. */
export function encryptingChip(board) {
  const startCipher = cipherStarter(board);
  if (hasPrince(board)) {
    const protectedPages = new MockProtectedPages();
    // Regions 1 and 2 at their own addresses; 0x54000 to 0x9c000.
    protectedPages.cmpa.set(new Uint8Array(Uint32Array.of(0x210, 0, 0xfffffc00, 0x3fff).buffer), 0x20);
    return { startCipher, protectedPages };
  }
  const { keys, enable, switches } = board.chip.security.encryption;
  const fuses = new MockFuses(board.chip.fuses);
  for (const [word, value] of keyToFuses(keys, kekFor(board))) fuses.program(word, value, false);
  for (const { word, mask } of [...enable, ...Object.values(switches ?? {}).filter(Boolean)])
    fuses.program(word, mask, false);
  return { startCipher, fuses };
}

/** Burns the KEK's read lock, which leaves it to the ROM to load contexts. */
export function lockKek(rig) {
  const [{ word: kek }] = rig.board.chip.security.encryption.keys;
  const lock = rig.board.chip.fuses.locks.find(({ denies, range }) => denies === "read" && range[0] === kek);
  rig.fuses.program(lock.word, lock.mask, false);
  return rig;
}

/** Stands in for sbl.bin where SBL runs as TypeScript: an FCB where the board has it, and code from 0x1000. */
export function standInSbl(board, size = 0x3000) {
  const sbl = randomBytes(size, 5).fill(0xff, 0, 0x1000);
  const fcbOffset = board.chip.security.encryption.engine === "bee" ? 0 : 0x400;
  sbl.set(randomBytes(0x200, 6), fcbOffset);
  sbl.set(Buffer.from("FCFB"), fcbOffset);
  return sbl;
}

/** Where the chip encrypts, the file is plain. */
export function encryptedImage(board, version, { engine, ...options } = {}) {
  const image = makeImage(version, options);
  return hasPrince(board) ? image : encryptImage(board, engine ?? engineFor(board), image, options.key ?? KEY);
}

export const INSTALLING = "Installing the key context";
export const NO_BOOT_HEADER = "the ROM finds no boot header";

/** The first sector without the application's key context. */
function bootHeaderOf({ board, array }) {
  const { offset, length } = engineFor(board).places[1];
  return Buffer.from(array.dump(0, board.flash.sectorSize)).fill(0, offset, offset + length);
}

export class EncryptingRig extends Rig {
  /** It leaves the factory with an encrypted SBL, and slot 1 empty. */
  static create(board, { sblSize, ...options } = {}) {
    const sbl = hasPrince(board) ? [] : encryptBootloader(board, engineFor(board), standInSbl(board, sblSize));
    const rig = new EncryptingRig(board, { ...options, array: FlashArray.fromDump(board.flash, Buffer.from(sbl)) });
    return Object.assign(rig, encryptingChip(board), { bootHeader: hasPrince(board) ? undefined : bootHeaderOf(rig) });
  }

  fork(array = this.array.copy()) {
    return Object.assign(new EncryptingRig(this.board), this, { array });
  }

  /** The resets that load a key context do not count as boots. */
  run({ boots = 1, ...options } = {}) {
    const runs = [];
    for (let left = boots; left > 0; ) {
      if (this.bootHeader && !this.bootHeader.equals(bootHeaderOf(this))) throw new Error(NO_BOOT_HEADER);
      if (runs.length > 4 * boots) throw new Error("it resets for ever");
      const run = super.run(options);
      runs.push(run);
      if (run.story.includes("power-cut")) break;
      if (!run.lines.at(-1)?.startsWith(INSTALLING)) left--;
    }
    const all = (name) => runs.flatMap((run) => run[name]);
    const lines = all("lines");
    return {
      ...Object.fromEntries(["boots", "story", "reasons"].map((name) => [name, all(name)])),
      lines,
      installs: lines.filter((line) => line.startsWith(INSTALLING)).length,
      flash: { operations: runs.reduce((sum, { flash }) => sum + flash.operations, 0) },
    };
  }

  /** What the cells hold for bytes that were written through the chip. */
  #stored(offset, bytes) {
    if (!hasPrince(this.board)) return bytes;
    const pages = Buffer.alloc(Math.ceil(bytes.length / 512) * 512, 0xff);
    pages.set(bytes);
    this.startCipher(this).encrypt(offset, pages);
    return pages;
  }

  put(slot, image) {
    return super.put(slot, this.#stored(slotOffset(this.board.map, slot), image));
  }

  holds(slot, image) {
    return super.holds(slot, this.#stored(slotOffset(this.board.map, slot), image).subarray(0, image.length));
  }

  setTrailer(place, fields) {
    if (!hasPrince(this.board)) return super.setTrailer(place, fields);
    const offset = this.trailerOffset(place) + 32 - 512;
    this.array.load(offset, this.#stored(offset, Buffer.concat([Buffer.alloc(512 - 32, 0xff), trailerBytes(fields)])));
    return this;
  }
}

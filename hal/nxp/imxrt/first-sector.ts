// Rewrites a first sector that is too large for the RAM, on an RT10xx.
import type { Hal } from "../../hal.js";
import type { Bus } from "../bus.js";
import type { EngineOptions } from "../encrypted-flash.js";
import { FCB_SIZE } from "../fcb.js";
import { flushAhbBuffers } from "../flexspi.js";
import { runChecked, Sequence } from "../sequence.js";
import { storeFcb } from "../wiring.js";
import { invalidateAll, setFlashVisible } from "./caches.js";
import type { ImxrtChip } from "./chip.js";
import { ERASE, PROGRAM } from "./rom-commands.js";
import { rt10xxNorDriver } from "./rt10xx.js";

export function firstSectorReplacer(chip: ImxrtChip, fcb: string): EngineOptions["replaceFirstSector"] {
  return (bus, hal, from, length) => replace(chip, fcb, bus, hal, from, length);
}

/**
 * The engine itself lies in the first 256 KiB sector, so the erase and every page go in one sequence.
 * The ROM's driver is set up already, since it wrote the copy.
 */
function replace(
  { flexspi, sizes }: ImxrtChip,
  fcb: string,
  bus: Bus,
  { flash }: Hal,
  from: number,
  length: number,
): void {
  const { base, pageSize, sectorSize } = flash.geometry;
  const table = rt10xxNorDriver(bus);
  const program = bus.read32(table + PROGRAM);
  const config = bus.reserve(FCB_SIZE + pageSize, 4);
  const page = config + FCB_SIZE;
  storeFcb(bus, config, fcb, 0, FCB_SIZE);
  const copyPage = (offset: number): number[] =>
    new Sequence().copy(page, base + from + offset, pageSize / 4).call(program, 0, config, offset, page).words;

  const first = new Sequence();
  setFlashVisible(first, false);
  first.call(bus.read32(table + ERASE), 0, config, 0, sectorSize);
  const last = new Sequence();
  flushAhbBuffers(last.cleanup(), flexspi);
  setFlashVisible(last.cleanup(), true);
  invalidateAll(last, sizes);

  // Filled in place: as an array of numbers, the steps would take four times the RAM.
  const stride = copyPage(0).length;
  const end = first.words.length + (length / pageSize) * stride;
  const words = new Uint32Array(end + last.words.length);
  words.set(first.words);
  for (let at = first.words.length, offset = 0; at < end; at += stride, offset += pageSize)
    words.set(copyPage(offset), at);
  words.set(last.words, end);
  runChecked(bus, words, "rewriting the first sector");
}

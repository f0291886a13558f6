import type { Hal } from "../../hal/hal.js";
import type { Attach } from "../../hal/nxp/board-support.js";
import type { Bus } from "../../hal/nxp/bus.js";
import { attachEngine } from "../../hal/nxp/encrypted-flash.js";
import { encodeFcb, FCB_SIZE } from "../../hal/nxp/fcb.js";
import { flushAhbBuffers } from "../../hal/nxp/flexspi.js";
import { invalidateAll, setFlashVisible } from "../../hal/nxp/imxrt/caches.js";
import { hyperFlashConfig } from "../../hal/nxp/imxrt/hyperflash.js";
import { ERASE, PROGRAM } from "../../hal/nxp/imxrt/rom-commands.js";
import { rt10xxNorDriver } from "../../hal/nxp/imxrt/rt10xx.js";
import { runChecked, Sequence } from "../../hal/nxp/sequence.js";
import { BEE_CONTEXT } from "../../hal/xip.js";
import { FLEXSPI, SIZES } from "./support.js";

/**
 * The engine itself lies in the first 256 KiB sector, so the erase and every page go in one sequence.
 * The ROM's driver is set up already, since it wrote the copy.
 */
function replaceFirstSector(bus: Bus, { flash }: Hal, from: number, length: number): void {
  const { base, pageSize, sectorSize } = flash.geometry;
  const table = rt10xxNorDriver(bus);
  const program = bus.read32(table + PROGRAM);
  const config = bus.reserve(FCB_SIZE + pageSize, 4);
  const page = config + FCB_SIZE;
  bus.writeBlock(config, encodeFcb(hyperFlashConfig(flash.geometry, "write")));
  const copyPage = (offset: number): number[] =>
    new Sequence().copy(page, base + from + offset, pageSize / 4).call(program, 0, config, offset, page).words;

  const first = new Sequence();
  setFlashVisible(first, false);
  first.call(bus.read32(table + ERASE), 0, config, 0, sectorSize);
  const last = new Sequence();
  flushAhbBuffers(last.cleanup(), FLEXSPI);
  setFlashVisible(last.cleanup(), true);
  invalidateAll(last, SIZES);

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

export const attach: Attach = attachEngine({ context: BEE_CONTEXT, flexspi: FLEXSPI, replaceFirstSector });

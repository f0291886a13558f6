// The erases and programs of one swap, on the mocked flash.
import { randomBytes } from "node:crypto";
import type { Board } from "../boards/board.js";
import { BOARDS } from "../boards/index.js";
import { encodeTrailer } from "../common/trailer.js";
import { generateKey, trustedKeyOf } from "../tools/image/keys.js";
import { parseVersion, signImage } from "../tools/image/sign.js";
import { createBench } from "../tools/sim/bench.js";
import { type FlashEvent, traceFlash } from "../tools/sim/events.js";
import { nodeSandbox } from "../tools/sim/node-sandbox.js";
import { runBoots } from "../tools/sim/run.js";
import { createScriptExecutor } from "../tools/sim/script-executor.js";

const KIB = 1024;
/** Which sectors differ, as the distance from one to the next. */
const STRIDES = { all: 1, "a tenth": 10, none: Infinity };

function swapCost(board: Board, size: number, stride: number): Record<string, number> {
  const { slot1, slot2, slotSize } = board.map;
  const { sectorSize } = board.flash;
  const key = generateKey("ecdsa-p256");
  const sign = (payload: Uint8Array): Uint8Array => signImage(payload, { key, version: parseVersion("1.0") });
  const payload = randomBytes(size - 2 * KIB);
  const running = sign(payload);
  // Counted back from the sector of the signature, which differs whenever any other does.
  for (let at = payload.length - 1; at >= 0 && stride < Infinity; at -= stride * sectorSize) payload[at] ^= 1;
  const staged = stride < Infinity ? sign(payload) : running;

  const bench = createBench(board, { keys: [trustedKeyOf(key)], mode: "swap" });
  const { flash } = bench.mock;
  flash.array.load(slot1, running);
  flash.array.load(slot2, staged);
  flash.array.load(slot2 + slotSize - 32, encodeTrailer({ magic: "good" }));
  let differing = 0;
  for (let at = 0; at < size; at += sectorSize) {
    if (Buffer.compare(flash.array.dump(slot1 + at, sectorSize), flash.array.dump(slot2 + at, sectorSize))) differing++;
  }
  const trace: FlashEvent[] = [];
  traceFlash(flash, (event) => trace.push(event));
  runBoots(bench, createScriptExecutor(bench, nodeSandbox()), 1, () => {});
  return {
    differing,
    erases: trace.filter(({ op }) => op === "erase").length,
    "sectors erased": flash.erasedBytes / sectorSize,
    "bytes programmed": flash.programmedBytes,
  };
}

export default function measureWear(): void {
  const boards = BOARDS.filter(({ defaultMode }) => defaultMode === "swap");
  console.table(
    boards.flatMap((board) => {
      const size = Math.min(512 * KIB, (board.map.slotSize * 3) / 4);
      const facts = { board: board.name, KiB: size / KIB };
      return Object.entries(STRIDES).map(([share, stride]) => ({ ...facts, share, ...swapCost(board, size, stride) }));
    }),
  );
}

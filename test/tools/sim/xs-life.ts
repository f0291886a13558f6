// A device's life on the mocks, in ECMAScript alone. It is bundled, and the same script runs on Node and on XS.
import { sha256 } from "@noble/hashes/sha2.js";
import { BOARDS } from "../../../boards/index.js";
import { memoryDisk } from "../../../hal/mock/drive.js";
import { FlashArray } from "../../../hal/mock/flash-array.js";
import { createBench } from "../../../tools/sim/bench.js";
import { runBoots } from "../../../tools/sim/run.js";
import { createScriptExecutor, PAYLOAD_GLOBAL, unguarded } from "../../../tools/sim/script-executor.js";

export const sandbox = {
  load(body) {
    let script = "";
    for (let at = 0; at < body.length; at += 256) script += String.fromCharCode(...body.subarray(at, at + 256));
    return new Function(`${script};return ${PAYLOAD_GLOBAL}`)();
  },
  guard: unguarded,
};

/** Prints every event, and then a hash of each block of the flash that is not erased. */
export function live({ boardName, key, factory, runs }, print) {
  const board = BOARDS.find(({ name }) => name === boardName);
  const array = new FlashArray(board.flash);
  array.load(board.map.slot1, factory);
  for (const { disk, boots, cut } of runs) {
    const bench = createBench(board, { keys: [key], array });
    bench.mock.drive("udisk").plug(memoryDisk(disk));
    bench.mock.flash.powerCut = cut;
    runBoots(bench, createScriptExecutor(bench, sandbox), boots, (event) => print(JSON.stringify(event)));
  }
  for (let offset = 0; offset < array.usedSize; offset += 4096) {
    if (!array.isErased(offset, 4096)) print(JSON.stringify({ offset, hash: sha256(array.dump(offset, 4096)).join() }));
  }
}

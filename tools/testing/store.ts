import type { Board } from "../../boards/board.js";
import type { FlashArray } from "../../hal/mock/flash-array.js";
import { nodeKernels } from "../../hal/node/kernels.js";
import { Storage, type StorageOptions } from "../../sfw/runtime/key-value.js";
import { StoreLog } from "../../sfw/runtime/store-log.js";
import { createBench } from "../sim/bench.js";

/** The firmware's own store, on a board's flash. It reads that afresh at each call, since a run may have changed it. */
export function storeOn(board: Board, array: () => FlashArray, options: StorageOptions): Storage {
  const open = (): StoreLog => {
    const { mock } = createBench(board, { keys: [], array: array(), ...nodeKernels() });
    return new StoreLog(mock.hal, board.map.customer);
  };
  return new Storage(open, options);
}

// An update from a mock cloud, in ECMAScript alone. It is bundled, and the same script runs on Node and on XS.
import { boardNamed } from "../../../boards/index.js";
import { FlashArray } from "../../../hal/mock/flash-array.js";
import { createBench } from "../../../tools/sim/bench.js";
import { sandbox } from "../../tools/sim/xs-life.js";
import { MockCloud } from "./mock-cloud.js";

const board = boardNamed("evkmimxrt1060");

export function live({ vendor, signer, key, factory, release }, print) {
  const array = new FlashArray(board.flash);
  array.load(board.map.slot1, factory);
  const cloud = new MockCloud(vendor, signer);
  cloud.blockLoss = 0.2;
  cloud.service.offer(release);
  const conditions = { loss: 0.1, disconnects: 0.01 };
  const { events } = cloud.run(createBench(board, { keys: [key], array }), sandbox, { boots: 2, conditions });
  for (const event of [...events, ...cloud.events]) print(JSON.stringify(event));
}

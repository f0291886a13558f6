import { expect, it } from "vitest";
import { nodeKernels } from "../../../hal/node/kernels.js";
import { trustedKeyOf } from "../../../tools/image/keys.js";
import { cutAt } from "../../../tools/sim/cuts.js";
import { powerOn } from "../../../tools/testing/power-on.js";
import { kept, Recoveries } from "../../../tools/testing/recoveries.js";
import { diskWith, KEY, makeImage, PASSING, Rig, SETUPS, sandboxOf } from "../../support/rig.js";

it.each(SETUPS)("on $name, a recovery that is not run again is just what running it would give", (board) => {
  const rig = new Rig(board).put(1, makeImage("1.0", { application: PASSING }));
  const array = rig.array.copy();
  const operations = [];
  rig.run({
    boots: 2,
    disk: diskWith(makeImage("1.1", { application: PASSING })),
    prepare: ({ flash }) => (flash.onOperation = (operation) => operations.push(kept(operation))),
  });
  const setup = { board, keys: [trustedKeyOf(KEY)], ...nodeKernels() };
  const sandbox = sandboxOf([]);
  const recoveries = new Recoveries(setup, sandbox);
  const { slot1, slot2, swap, records } = board.map;
  const outcomeOf = ({ events, console, readFlash }) => {
    const flash = [slot1, slot2, swap.offset, ...records].map((offset) => Buffer.from(readFlash(offset, 0x2000)));
    return JSON.stringify([events, console, Buffer.concat(flash).toString("base64")]);
  };
  const distinct = new Set();
  for (const [index, operation] of operations.entries()) {
    const cut = cutAt(array, operation, index + 1, index);
    const run = recoveries.after(cut.array, operations.slice(Math.max(index - 1, 0), index + 1));
    expect(outcomeOf(run) === outcomeOf(powerOn(setup, cut.array.copy(), sandbox, {})), cut.description).toBe(true);
    distinct.add(run.events);
    array.apply(operation);
  }
  expect(distinct.size).toBeLessThan(operations.length - 10);
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../hal/node/files.js";
import { createVirtualBoard } from "../../../tools/testing/index.js";

export const programPath = (name) => packagePath(`test/sfw/runtime/programs/${name}.ts`);

let written = 0;

/** Writes `source` to a new file in `folder`. */
export function applicationFile(folder, source, name = `app${++written}.ts`) {
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}

/** A board that holds `app` as version 1.0.0. */
export async function boardWith(app, options = {}) {
  const board = await createVirtualBoard({ board: "evkmimxrt1060", config: false, ...options });
  board.flash(await board.build({ version: "1.0.0", app }));
  return board;
}

/** What the application printed in the first boot. */
export function linesOf({ console: lines }) {
  const starts = lines.flatMap((line, index) => (line.startsWith("Current image version") ? index : []));
  return lines.slice(starts[0] + 1, starts[1]);
}

// Cuts a second of the test kit's sweep, for a 64 KiB update of the demo application. It counts CPU time.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { randomBytes } from "../test/support/rig.js";
import { DEMO_APPLICATION } from "../tools/build/application.js";
import { specifier } from "../tools/build/bundle.js";
import { createVirtualBoard } from "../tools/testing/index.js";

const IMAGE_SIZE = 64 * 1024;

export async function sweepRates() {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-bench-"));
  const app = join(folder, "app.ts");
  const rows = [];
  for (const name of ["evkmimxrt1060", "evkmimxrt1020", "evkbmimxrt1050", "lpc55s69"]) {
    const board = await createVirtualBoard({ board: name, config: false });
    const padded = (version: string, length: number): Promise<Uint8Array> => {
      const filler = Buffer.from(randomBytes(length, Number(version.at(-1))))
        .toString("hex")
        .slice(length);
      writeFileSync(
        app,
        `import demo from ${specifier(DEMO_APPLICATION)}; export default { ...demo, filler: "${filler}" };`,
      );
      return board.build({ version, app });
    };
    const room = IMAGE_SIZE - (await padded("1.0", 0)).length;
    board.flash(await padded("1.0", room));
    board.plug({ "newapp.bin": await padded("1.1", room) });
    const before = process.cpuUsage();
    const { cuts } = board.sweepPowerCuts();
    const { user, system } = process.cpuUsage(before);
    const seconds = (user + system) / 1e6;
    rows.push({ board: name, cuts, seconds: Number(seconds.toFixed(1)), "cuts a second": Math.round(cuts / seconds) });
  }
  rmSync(folder, { recursive: true });
  return rows;
}

export default async function (): Promise<void> {
  console.table(await sweepRates());
}

// How long a build takes after a change to the application, through mcconfig where the SDK is installed.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../hal/node/files.js";
import { row, table } from "./table.js";

const RUNS = 5;

export default function (): void {
  const { MODDABLE } = process.env;
  table(
    `Seconds to rebuild with ${MODDABLE ? "mcconfig" : "xsboot build"}; the target is 5`,
    "board",
    "median",
    "slowest",
  );
  for (const board of ["evkmimxrt1060", "lpc55s69"]) {
    const cwd = mkdtempSync(join(tmpdir(), "xsboot-bench-"));
    const xsboot = (...args: string[]) =>
      execFileSync(process.execPath, [packagePath("bin/xsboot.js"), ...args], { cwd });
    xsboot("init", "--board", board);
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(packagePath(""), join(cwd, "node_modules/xsboot"));
    const build = MODDABLE
      ? () => execFileSync("mcconfig", ["-m", "-p", `xsboot/${board}`, "-t", "build", "-o", "."], { cwd })
      : () => xsboot("build", "--target", "arm");
    build();
    const app = join(cwd, "src/app.ts");
    const seconds = Array.from({ length: RUNS }, () => {
      writeFileSync(app, `${readFileSync(app, "utf8")}\nglobalThis.edited = ${Date.now()};`);
      const start = performance.now();
      build();
      return (performance.now() - start) / 1000;
    }).sort((a, b) => a - b);
    row(board, seconds[RUNS >> 1].toFixed(1), seconds[RUNS - 1].toFixed(1));
    rmSync(cwd, { recursive: true });
  }
}

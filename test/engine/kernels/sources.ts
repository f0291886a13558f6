import { readdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../hal/node/files.js";

const KERNELS = packagePath("engine/kernels");
const WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Werror"];

/** The compiler's arguments for the kernels whose names match, and the harness. */
export function kernelSources(pattern) {
  const files = readdirSync(KERNELS).filter((name) => pattern.test(name));
  const paths = [...files.map((name) => join(KERNELS, name)), packagePath("test/engine/kernels/harness.c")];
  return ["-std=c11", ...WARNINGS, `-I${KERNELS}`, ...paths];
}

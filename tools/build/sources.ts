// The update sources of a build, as code for its entry module. One that is off is not imported, and so takes no flash.
import type { CloudVendor } from "../../common/cloud-access.js";
import type { DriveKind } from "../../hal/drive.js";
import { packagePath } from "../../hal/node/files.js";
import { specifier } from "./bundle.js";

export interface Sources {
  readonly drives: readonly DriveKind[];
  /** Each runs only on a device whose `cloud` is of its vendor. */
  readonly clouds?: readonly CloudVendor[];
}

/** Statements that declare `sources()`, which gives them to `startFirmware`. */
export function sourcesCode({ drives, clouds = [] }: Sources): string {
  const sources = clouds.map((vendor) => [`${vendor}Source`, `sfw/cloud/${vendor}/index.ts`, ""]);
  if (drives.length > 0) sources.unshift(["diskSource", "sfw/drive-watcher.ts", `(${JSON.stringify(drives)})`]);
  return `${sources.map(([name, path]) => `import { ${name} } from ${specifier(packagePath(path))};`).join("\n")}
    const sources = () => [${sources.map(([name, , call]) => name + call)}];`;
}

// The update sources of a build, as code for its entry module. One that is off is not imported, and so takes no flash.
import type { DriveKind } from "../../hal/drive.js";
import { packagePath } from "../files.js";
import { specifier } from "./bundle.js";

export interface Sources {
  readonly drives: readonly DriveKind[];
}

/** Statements that declare `sources()`, which gives them to `startFirmware`. */
export function sourcesCode({ drives }: Sources): string {
  if (drives.length === 0) return "const sources = () => [];";
  return `import { diskSource } from ${specifier(packagePath("sfw/drive-watcher.ts"))};
    const sources = () => [diskSource(${JSON.stringify(drives)})];`;
}

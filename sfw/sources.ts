import type { DriveKind } from "../hal/drive.js";
import { aliyunSource } from "./cloud/aliyun/index.js";
import { awsSource } from "./cloud/aws/index.js";
import { diskSource } from "./drive-watcher.js";
import type { UpdateSource } from "./firmware.js";

/** A build drops the labelled statements of what is off. A cloud runs only on a device whose `cloud` is of its vendor. */
export function updateSources(drives: readonly DriveKind[]): UpdateSource[] {
  const sources: UpdateSource[] = [];
  DISKS: sources.push(diskSource(drives));
  AWS: sources.push(awsSource);
  ALIYUN: sources.push(aliyunSource);
  return sources;
}

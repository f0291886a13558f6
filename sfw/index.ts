// "xsboot/sfw": all that an application may import.

export type { Version } from "../common/version.js";
export type { ByteSource } from "../hal/byte-source.js";
export type { ResetCause } from "../hal/resets.js";
export type { Task } from "../hal/task.js";
export type { AppContext, Application } from "./application.js";
export type { ImageWriter } from "./image-writer.js";
export type { Failure } from "./supervisor.js";
export type { StageOptions, Updater } from "./updater.js";

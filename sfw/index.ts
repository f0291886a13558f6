// "xsboot/sfw": all that an application may import.
export type { ByteSource } from "../common/byte-source.js";
export type { Task } from "../common/task.js";
export type { Version } from "../common/version.js";
export type { AppContext, Application } from "./application.js";
export type { ImageWriter } from "./image-writer.js";
export type { StageOptions, Updater } from "./updater.js";

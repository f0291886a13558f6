import { makeFat } from "../../sfw/disk/disks.js";
import { FILES, seedsOf } from "../sparse-disk.js";

export { run } from "../sparse-disk.js";
export const seeds = () => seedsOf(...[12, 16, 32].map((bits) => (fresh) => makeFat(fresh(), FILES, { bits })));

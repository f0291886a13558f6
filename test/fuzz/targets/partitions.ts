import { makeFat, makePartitioned } from "../../sfw/disk/disks.js";
import { FILES, seedsOf } from "../sparse-disk.js";

const disk = (label, count) => (fresh) =>
  makePartitioned(fresh(), label, Array(count).fill({ volume: makeFat(fresh(), FILES, { bits: 12 }) }));

export { run } from "../sparse-disk.js";
export const seeds = () => seedsOf(disk("dos", 1), disk("dos", 5), disk("gpt", 2));

import { makeExfat } from "../../sfw/disk/exfat.js";
import { FILES, seedsOf } from "../sparse-disk.js";

export { run } from "../sparse-disk.js";
export const seeds = () =>
  seedsOf(
    (fresh) => makeExfat(fresh(), FILES).path,
    (fresh) => makeExfat(fresh(), [{ ...FILES[1], fragmented: false }], { sectorSize: 4096 }).path,
  );

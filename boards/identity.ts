import type { Mode } from "../common/flash-map.js";
import { layoutOf, type Target } from "../common/target.js";
import type { Board } from "./board.js";

/** What SBL is built with, and what an image for it names. Without a `mode`, the image is for any. */
export function targetOf({ name, map, product }: Pick<Board, "name" | "map" | "product">, mode?: Mode): Target {
  return { ...product, board: name, layout: layoutOf(map), mode };
}

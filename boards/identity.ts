import type { Mode } from "../common/flash-map.js";
import { layoutOf, type Target } from "../common/target.js";
import type { Board } from "./board.js";

/** What tells a user's product from others on the same board. */
export type Product = Pick<Target, "vid" | "cid" | "isStrict">;

type Identity = Pick<Board, "name" | "map"> & { readonly product?: Product };

/** What SBL is built with, and what an image for it names. Without a `mode`, the image is for any. */
export function targetOf({ name, map, product }: Identity, mode?: Mode): Target {
  return { ...product, board: name, layout: layoutOf(map), mode };
}

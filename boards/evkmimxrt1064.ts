import rt1060Evk from "./evkmimxrt1060.js";
import type { BoardDefinition } from "./own-board.js";

/** The same circuit board as the RT1060's. */
export default {
  ...rt1060Evk,
  name: "evkmimxrt1064",
  chip: "rt1064",
  flash: { kind: "internal" },
} satisfies BoardDefinition;

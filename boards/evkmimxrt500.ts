import rt600Evk from "./evkmimxrt600.js";
import type { BoardDefinition } from "./own-board.js";

/** Its console, card bus and USB port are on the pins of the RT600's EVK. */
export default {
  ...rt600Evk,
  name: "evkmimxrt500",
  chip: "rt500",
  flash: { kind: "octal-ddr", size: 0x4000000, reset: "PIO4_5" },
  card: { ...rt600Evk.card, power: "PIO4_0" },
  pins: { led: "PIO1_0", button: "PIO0_25" },
  i2c: [{ block: 4, data: ["PIO0_30", 1], clock: ["PIO0_29", 1] }],
} satisfies BoardDefinition;

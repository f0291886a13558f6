import type { Board } from "../../../boards/board.js";
import { Refusal } from "../../../common/refusal.js";
import type { ChipModel, ChipModels } from "../chip-model.js";
import { IMXRT_MODELS } from "./imxrt/index.js";
import { M33_MODELS } from "./m33/index.js";

const MODELS: ChipModels = { ...IMXRT_MODELS, ...M33_MODELS };

/** A chip that has just been powered. */
export function chipModelOf({ name }: Board): ChipModel {
  if (!Object.hasOwn(MODELS, name)) throw new Refusal(`the CPU emulator has no model of ${name}: run it without --cpu`);
  return MODELS[name]();
}

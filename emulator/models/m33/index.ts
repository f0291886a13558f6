import type { ChipModels } from "../../chip-model.js";
import { lpc55Model } from "./lpc55.js";
import { rtxxxModel } from "./rtxxx.js";
import { RT595, RT685 } from "./rtxxx-facts.js";

export const M33_MODELS: ChipModels = {
  evkmimxrt500: () => rtxxxModel(RT595),
  evkmimxrt600: () => rtxxxModel(RT685),
  lpc55s69: () => lpc55Model("1B"),
};

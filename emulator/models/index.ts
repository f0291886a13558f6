import type { Board } from "../../boards/board.js";
import { Refusal } from "../../hal/refusal.js";
import type { AddOn, ChipModel, ChipModels, Mounting } from "../chip-model.js";
import { withEthernet } from "./ethernet/index.js";
import { withI2c } from "./i2c/index.js";
import { IMXRT_MODELS } from "./imxrt/index.js";
import { withFuses } from "./isp/fuses.js";
import { M33_MODELS } from "./m33/index.js";
import { withMemoryPower } from "./m33/rtxxx-power.js";
import { withPrince } from "./prince.js";
import { withSdSlot } from "./sd/index.js";
import { withUdisk } from "./usb/index.js";

const MODELS: ChipModels = { ...IMXRT_MODELS, ...M33_MODELS };
const ADD_ONS: readonly AddOn[] = [
  withMemoryPower,
  withSdSlot(),
  withUdisk,
  withI2c,
  withPrince,
  withFuses,
  withEthernet,
];

export function hasModel(boardName: string): boolean {
  return Object.hasOwn(MODELS, boardName);
}

/** A chip that has just been powered. */
export function chipModelOf({ name }: Board): ChipModel {
  if (!hasModel(name)) throw new Refusal(`the CPU emulator has no model of ${name}: run it without --cpu`);
  return MODELS[name]();
}

/** The chip with all that is connected to it. */
export function boardModelOf(bench: Mounting, chip = chipModelOf(bench.board)): ChipModel {
  return ADD_ONS.reduce((model, addOn) => addOn(model, bench), chip);
}

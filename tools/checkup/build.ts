import type { Board } from "../../boards/board.js";
import { ArmToolchain } from "../../engine/build/arm-toolchain.js";
import { BytecodeCompiler } from "../../engine/build/compile.js";
import { Refusal } from "../../hal/refusal.js";
import { PartMaker } from "../build/arm/parts.js";

export interface CheckupFirmware {
  /** From flash offset 0, for the boot ROM to start. */
  readonly bytes: Uint8Array;
  readonly symbols: ReadonlyMap<string, number>;
}

/** It is plain and unsigned, whatever the product's own firmware is. */
export async function buildCheckup(product: Board): Promise<CheckupFirmware> {
  const board = { ...product, encryptedXip: false, romVerify: false, hardwareCounter: false };
  const toolchain = await ArmToolchain.find();
  const maker = new PartMaker(
    { board, mode: "single", keys: [] },
    board.chip,
    toolchain,
    await BytecodeCompiler.open(toolchain),
  );
  const { bytes, capacity, native } = await maker.checkup();
  if (bytes.length > capacity) {
    throw new Refusal(`the checkup needs ${bytes.length} bytes in SBL's place, and this board's map has ${capacity}`);
  }
  return { bytes, symbols: native?.symbols ?? new Map() };
}

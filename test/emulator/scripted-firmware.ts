import { packagePath } from "../../hal/node/files.js";
import { armFirmware } from "../support/arm-firmware.js";

export const SCRIPTED_APP = packagePath("test/emulator/scripted-app.ts");

/** The versions that make scripted-app.ts misbehave. */
export const [HANGING, THROWING, HOARDING, RECURSING, FAULTING, SPINNING] = [2, 3, 4, 5, 6, 7].map(
  (minor) => `1.${minor}.0`,
);

export const scriptedFirmware = (board, options) => armFirmware(board, { application: SCRIPTED_APP, ...options });

/** Overwrites the start of a function in `bytes`, which lie at `address`, with an undefined instruction. */
export function withFaultIn(name, { symbols }, bytes, address) {
  const patched = Buffer.from(bytes);
  patched.writeUInt16LE(0xde00, (symbols.get(name) & ~1) - address);
  return patched;
}

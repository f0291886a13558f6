// The flash operations with which NXP's C SFW confirms, in its order.
import { trailerBytes } from "./rig.js";

export function confirmAsNxp({ hal: { flash }, map, mode }) {
  const { sectorSize, pageSize, ecc } = flash.geometry;
  const slotEnd = map.slot1 + map.slotSize;
  if (mode === "remap") {
    const flag = new Uint8Array(32);
    flash.read(map.slot1 - 32, flag);
    flash.erase(map.slot1 - sectorSize);
    flash.program(map.slot1 - 32, trailerBytes({ first: flag[0], pad: 0 }));
    return;
  }
  const written = new Uint8Array(ecc ? pageSize : 32).fill(0xff);
  written.set(trailerBytes({ imageOk: 1, magic: true }), written.length - 32);
  if (!ecc) flash.erase(map.slot1 - sectorSize);
  flash.erase(slotEnd - sectorSize);
  flash.program(slotEnd - written.length, written);
}

/** An application for `makeImage`, which confirms at every start and then resets. */
export function nxpApplication(device) {
  confirmAsNxp(device);
  device.hal.system.reset();
}

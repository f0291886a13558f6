import type { Device } from "../common/device.js";
import { decodeRemapFlag, eraseTrailer, programTrailer, readTrailer, rewriteTrailer } from "../common/flags.js";
import { otherSlot, type Slot } from "../common/flash-map.js";
import type { RecordLog } from "../common/record-log.js";
import { ON_TRIAL, type Trailer, UNSET } from "../common/trailer.js";
import type { Strategy } from "./strategy.js";

/** Where the flag has no position, because a power cut came between its erase and its write, the log stands in. */
export function activeSlot({ first }: Trailer, log: RecordLog): Slot {
  return first === 1 || first === 2 ? first : log.record.activeSlot;
}

/** Images stay where they were written, and the flag says which slot appears at slot 1's address. */
export function remapStrategy(device: Device, log: RecordLog): Strategy {
  const { hal, map } = device;

  /** NXP's SFW will not update without a position, and no SFW can program the magic over leftovers. */
  function clearFlag(slot: Slot): void {
    const { sectorSize } = hal.flash.geometry;
    if (!hal.flash.isErased(map.slot1 - sectorSize, sectorSize)) eraseTrailer(device, "flag");
    programTrailer(device, "flag", { first: slot });
  }

  return {
    examine() {
      const flag = readTrailer(device, "flag");
      const slot = activeSlot(flag, log);
      // A flag that another bootloader or a host tool wrote must be backed up before an application erases it.
      if (slot !== log.record.activeSlot) log.append({ activeSlot: slot, operation: "none" });
      // After a trial has begun, only a confirm erases the position. Whatever else survived that erase means nothing.
      const isCutConfirm = flag.first !== slot && log.record.operation === "test";
      const flags = decodeRemapFlag(flag);
      if (!isCutConfirm && (flags.staged || flags.isOnTrial)) return { ...flags, slot };
      if (flag.first !== slot || flag.imageOk !== UNSET || flag.magic !== "unset") clearFlag(slot);
      return { staged: undefined, isOnTrial: false, slot };
    },
    plan: (slot) => ({ activeSlot: otherSlot(slot), updateType: readTrailer(device, "flag").updateType }),
    carryOut() {
      const { operation, activeSlot: first, updateType } = log.record;
      const trial: Trailer = { first, updateType, imageOk: ON_TRIAL, magic: "good" };
      rewriteTrailer(device, "flag", operation === "test" ? trial : { first });
    },
    dropCandidate: () => clearFlag(log.record.activeSlot),
  };
}

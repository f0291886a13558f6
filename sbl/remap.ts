import type { Device } from "../common/device.js";
import { decodeRemapFlag, eraseTrailer, programTrailer, readTrailer, rewriteTrailer } from "../common/flags.js";
import { otherSlot, type Slot } from "../common/flash-map.js";
import type { RecordLog } from "../common/record-log.js";
import { ON_TRIAL, type Trailer, UNSET, UPDATE_TYPES } from "../common/trailer.js";
import type { Strategy } from "./strategy.js";

/** Where the flag has no position, because a power cut came between its erase and its write, the log stands in. */
export function activeSlot({ first }: Trailer, log: RecordLog): Slot {
  return first === 1 || first === 2 ? first : log.record.activeSlot;
}

/**
 * NXP's SFW confirms only if it finds the type of a source that it has. Its confirm leaves 0 there, which its next
 * update cannot program over. The type that worked last time stands in, or else that of the source that all boards have.
 */
function updateTypeOf({ updateType }: Trailer, { record }: RecordLog): number {
  const isKnown = (type: number): boolean => type >= UPDATE_TYPES.sd && type <= UPDATE_TYPES.aliyun;
  if (updateType === UNSET || isKnown(updateType)) return updateType;
  return isKnown(record.updateType) ? record.updateType : UPDATE_TYPES.udisk;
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
    plan: (slot) => ({ activeSlot: otherSlot(slot), updateType: updateTypeOf(readTrailer(device, "flag"), log) }),
    carryOut() {
      const { operation, activeSlot: first, updateType } = log.record;
      const trial: Trailer = { first, updateType, imageOk: ON_TRIAL, magic: "good" };
      rewriteTrailer(device, "flag", operation === "test" ? trial : { first });
      return true;
    },
    dropCandidate: () => clearFlag(log.record.activeSlot),
  };
}

// The update flags as SBL and SFW both see them. docs/updates.md has the table of states.
import type { Device } from "./device.js";
import { eraseSector, programField, readFlash } from "./flash-io.js";
import { type Slot, slotOffset } from "./flash-map.js";
import { decodeTrailer, encodeTrailer, ON_TRIAL, SET, TRAILER_LENGTH, type Trailer, UNSET } from "./trailer.js";

/** A slot's trailer, or the remap flag. */
export type Place = Slot | "flag";

export interface Flags {
  /** How the idle slot's image asks to be installed. */
  readonly staged: "test" | "perm" | undefined;
  readonly isOnTrial: boolean;
}

export function trailerOffset({ map }: Pick<Device, "map">, place: Place): number {
  return (place === "flag" ? map.slot1 : slotOffset(map, place) + map.slotSize) - TRAILER_LENGTH;
}

export function readTrailer(device: Device, place: Place): Trailer {
  const bytes = new Uint8Array(TRAILER_LENGTH);
  readFlash(device.hal, trailerOffset(device, place), bytes);
  return decodeTrailer(device.hal.bytes, bytes);
}

export function eraseTrailer(device: Device, place: Place): void {
  eraseSector(device.hal, trailerOffset(device, place) + TRAILER_LENGTH - device.hal.flash.geometry.sectorSize);
}

export function programTrailer(device: Device, place: Place, trailer: Partial<Trailer>): void {
  programField(device.hal, trailerOffset(device, place), encodeTrailer(trailer));
}

export function rewriteTrailer(device: Device, place: Place, trailer: Partial<Trailer>): void {
  eraseTrailer(device, place);
  programTrailer(device, place, trailer);
}

export function decodeRemapFlag({ magic, imageOk }: Trailer): Flags {
  if (magic !== "good") return { staged: undefined, isOnTrial: false };
  return { staged: imageOk === UNSET ? "test" : imageOk === SET ? "perm" : undefined, isOnTrial: imageOk === ON_TRIAL };
}

export function readFlags(device: Device): Flags {
  if (device.mode === "single") return { staged: undefined, isOnTrial: false };
  if (device.mode === "remap") return decodeRemapFlag(readTrailer(device, "flag"));
  const running = readTrailer(device, 1);
  const idle = readTrailer(device, 2);
  return {
    staged: idle.magic !== "good" ? undefined : idle.imageOk === SET ? "perm" : "test",
    // Anything but the exact pattern that SBL wrote means that a confirm has at least begun.
    isOnTrial: running.magic === "good" && running.first === SET && running.imageOk === UNSET,
  };
}

/** `updateType` is for a candidate that is built on NXP's SFW. In swap mode its place must be erased. */
export function markStaged(device: Device, isPermanent: boolean, updateType: number): void {
  const staged: Partial<Trailer> = { magic: "good", imageOk: isPermanent ? SET : UNSET };
  if (device.mode === "swap") {
    // On ECC flash it would share a page with SFW's notes.
    if (!device.hal.flash.geometry.ecc)
      device.hal.flash.program(trailerOffset(device, "flag"), encodeTrailer({ updateType }));
    rewriteTrailer(device, 2, staged);
  } else {
    // SBL leaves the flag ready to be programmed, so the position never has to be erased here.
    const flag = readTrailer(device, "flag");
    programTrailer(device, "flag", { ...flag, ...staged, updateType: flag.updateType & updateType });
  }
}

export function markConfirmed(device: Device): void {
  if (device.mode === "remap") rewriteTrailer(device, "flag", { first: readTrailer(device, "flag").first });
  else {
    const confirmed = { ...readTrailer(device, 1), imageOk: SET };
    if (device.hal.flash.geometry.ecc) eraseTrailer(device, 1);
    programTrailer(device, 1, confirmed);
  }
}

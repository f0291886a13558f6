import { countReset, enterImage, MAX_FAILED_BOOTS, WATCHDOG_MS } from "../common/boot-state.js";
import type { Device } from "../common/device.js";
import { announce } from "../common/events.js";
import { readFlags, readTrailer } from "../common/flags.js";
import { BUFFER_LENGTH } from "../common/flash-io.js";
import { checkFlashMap } from "../common/flash-map.js";
import { RecordLog } from "../common/record-log.js";
import { formatVersion } from "../common/version.js";
import { hex } from "../hal/binary.js";
import { messageOf } from "../hal/refusal.js";
import { type Choice, decide } from "./decide.js";
import { installKeyContext, loadKeyContext } from "./key-context.js";
import { activeSlot, remapStrategy } from "./remap.js";
import { type BootContext, shutOutOlder, verifySlot } from "./slots.js";
import { swapStrategy } from "./swap.js";

export const SBL_VERSION = "0.2.0";

/** Starts a verified image. It returns only if there is none. */
export function boot(device: Device): void {
  reviewLastBoot(device);
  startImage(device, chooseImage(device));
}

/** Call it first. Returns whether the image has failed to start too often in a row. */
export function reviewLastBoot({ hal }: Device): boolean {
  const { imageFailures, failure } = countReset(hal);
  if (imageFailures < MAX_FAILED_BOOTS) return false;
  announce(hal.console, { event: "recovery", reason: `the image failed ${imageFailures} times in a row (${failure})` });
  return true;
}

/** Does all the updating that is due, and verifies the image that is to run. */
export function chooseImage(device: Device): Choice | undefined {
  const { hal, map, mode } = device;
  MAP_CHECK: checkFlashMap(map, hal.flash.geometry);
  if (mode === "remap" && !hal.remap) throw new Error("this part cannot remap its flash: use swap mode");
  hal.console.writeLine(`Bootloader Version ${SBL_VERSION}`);
  hal.remap?.disable();

  const context = { device, log: new RecordLog(device), buffer: new Uint8Array(BUFFER_LENGTH) };
  let choice: Choice | undefined;
  try {
    choice = choose(context);
    ENCRYPTED_XIP: if (choice?.isProvisional) installKeyContext(device, choice.slot, context.buffer);
  } catch (error) {
    hal.console.writeLine(`Flash error: ${messageOf(error)}`);
    choice = chooseWithoutWriting(context);
    // The journal is intact, so the next boot tries again from the same place.
    if (!choice || choice.isProvisional) hal.system.reset();
  }
  return choice?.isProvisional ? undefined : choice;
}

/** Returns only if there is no choice. */
export function startImage(device: Device, choice: Choice | undefined): void {
  const { hal } = device;
  if (choice) start(device, choice);
  hal.console.writeLine("Unable to find bootable image");
  announce(hal.console, { event: "no-image" });
}

/** A build for a board drops the labelled statements of what is off, and with them all that only they call. */
function choose(context: BootContext): Choice | undefined {
  const { device, log, buffer } = context;
  SWAP_MODE: if (device.mode === "swap") return decide(context, swapStrategy(device, log, buffer));
  REMAP_MODE: if (device.mode === "remap") return decide(context, remapStrategy(device, log));
  const only = verifySlot(context, 1);
  if (only.problem !== undefined) return undefined;
  shutOutOlder(context, only);
  return { ...only, type: "none" };
}

/** A flash that takes no more writes is no reason to leave a sound image unstarted. */
function chooseWithoutWriting(context: BootContext): Choice | undefined {
  const { device, log } = context;
  const current = verifySlot(context, device.mode === "remap" ? activeSlot(readTrailer(device, "flag"), log) : 1);
  if (current.problem !== undefined) return undefined;
  return { ...current, type: readFlags(device).isOnTrial ? "test" : "none" };
}

function start(device: Device, { slot, image, id, target, type }: Choice): never {
  const { hal, map, mode } = device;
  const { console } = hal;
  const entry = map.slot1 + image.headerSize + (image.entryOffset ?? 0);
  if (mode !== "single") console.writeLine(`${mode === "swap" ? "Swap" : "Remap"} type: ${type}`);
  if (mode === "remap") console.writeLine(`The image now in ${slot === 1 ? "PRIMARY" : "SECONDARY"}_SLOT slot`);
  console.writeLine(`Bootloader chainload address offset: ${hex(map.slot1)}`);
  console.writeLine(`Reset_Handler address offset: ${hex(entry)}`);
  announce(console, { event: "boot", version: formatVersion(image.version), slot, type });
  console.writeLine("Jumping to the image");
  ENCRYPTED_XIP: loadKeyContext(device, slot, image);
  if (slot === 2) hal.remap?.enable(map.slot1, map.slot1 + map.slotSize, map.slot2 - map.slot1);
  enterImage(hal, target.isSupervised ? "image" : "program", id);
  if (type === "test" || target.isSupervised) hal.watchdog.arm(WATCHDOG_MS);
  return hal.system.jump(entry);
}

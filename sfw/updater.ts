import {
  admitImage,
  checkFit,
  counterFloor,
  identifySlot,
  imageId,
  readImage,
  runningSlot,
  slotCapacity,
  slotSource,
} from "../common/admission.js";
import type { Device } from "../common/device.js";
import { keyContextOf } from "../common/encrypted-image.js";
import { announce } from "../common/events.js";
import { markConfirmed, markStaged, readFlags } from "../common/flags.js";
import { BUFFER_LENGTH } from "../common/flash-io.js";
import { otherSlot, type Slot, slotOffset } from "../common/flash-map.js";
import { HEADER_LENGTH, type Image, parseHeader } from "../common/image.js";
import { readTarget } from "../common/image-target.js";
import { RecordLog } from "../common/record-log.js";
import { keysRevokedBy, keysRevokedIn, withRevoked } from "../common/revocation.js";
import { type Target, unmetDependency } from "../common/target.js";
import { UPDATE_TYPES, type UpdateOrigin } from "../common/trailer.js";
import { compareVersions, formatVersion, type Version } from "../common/version.js";
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import { noteAttempt, reasonToBar } from "./attempts.js";
import { copyImage, type ImageWriter, openSlotWriter } from "./image-writer.js";
import { prepareSwap } from "./prepare-swap.js";
import { isWrapped, unwrap } from "./unwrap/index.js";

export interface StageOptions {
  /** Skips the trial: the image is never reverted, whatever it does. */
  readonly permanent?: boolean;
  /** An image that is built on NXP's SFW confirms itself only if it has this source. "udisk" by default. */
  readonly origin?: UpdateOrigin;
  /** For the cloud sources: the image must reach the cloud in its trial. */
  readonly isFromCloud?: boolean;
}

/** The one install path, whatever the image comes from. Its refusals name their cause, and change no flag. */
export class Updater {
  /** Of the running image. 0.0.0+0 in a standalone build, which has no header. */
  readonly version: Version = { major: 0, minor: 0, revision: 0, build: 0 };
  readonly #device: Device;
  readonly #idleSlot: Slot;
  readonly #securityCounter: number = 0;
  #isBusy = false;

  constructor(device: Device) {
    this.#device = device;
    this.#idleSlot = otherSlot(runningSlot(device));
    const running = identifySlot(device, runningSlot(device))?.image;
    if (!running) return;
    this.version = running.version;
    this.#securityCounter = running.securityCounter;
    // Where SBL does not say what this device is, the image that works on it does.
    const own = device.target ?? {};
    const { board, vid, cid, isStrict } = ownTargetOf(device, running);
    const target = { board: own.board ?? board, vid: own.vid ?? vid, cid: own.cid ?? cid };
    this.#device = { ...device, target: { ...target, isStrict: own.isStrict || isStrict } };
    REVOCATION: this.#device = withRevoked(this.#device, revokedKeysOf(device, running));
  }

  /** Whether the next reset reverts the running image. */
  get isOnTrial(): boolean {
    return readFlags(this.#device).isOnTrial;
  }

  /** Whether the next reset installs another image. */
  get isStaged(): boolean {
    return readFlags(this.#device).staged !== undefined;
  }

  /** Whether an update is being written or checked. */
  get isBusy(): boolean {
    return this.#isBusy;
  }

  /** Throws a Refusal unless an image of this version could be installed. */
  checkVersion(version: Version): void {
    if (compareVersions(version, this.version) > 0) return;
    throw new Refusal(
      `version ${formatVersion(version)} is not newer than the installed ${formatVersion(this.version)}`,
    );
  }

  /** Throws a Refusal unless an image for this target could be installed. */
  checkTarget(target: Target): void {
    checkFit(this.#device, target);
    const problem = unmetDependency(target, this.version);
    if (problem) throw new Refusal(problem);
  }

  /**
   * Checks the image where it is, so that a bad one costs no erase; then writes and enables it. Reset afterwards.
   * The file may be a package, or encrypted.
   */
  *install(file: ByteSource, options?: StageOptions): Task<Version> {
    this.#claim();
    try {
      const source = yield* this.#open(file);
      // Unwrapping needs room of its own.
      const buffer = this.#newBuffer(source === file ? 1 : 2);
      const { size } = yield* this.#check(source, buffer);
      const writer = this.#openWriter(() => {}, 0, size);
      yield* copyImage(source, size, writer, buffer);
      writer.close();
      return yield* this.#stage(buffer, options, true);
    } finally {
      this.#isBusy = false;
    }
  }

  /**
   * For an image that arrives as a stream: write it, close the writer, then call `enableImage`.
   * To resume, give the `offset` to go on from, a whole number of sectors. Give the image's `size`, if it is known,
   * and the slot is erased in blocks, which is four times as fast.
   */
  openImage(offset = 0, size = 0): ImageWriter {
    if (!(offset >= 0 && offset % this.#device.hal.flash.geometry.sectorSize === 0)) {
      throw new RangeError(`an image is resumed at the start of a sector, not at ${offset}`);
    }
    this.#claim();
    return this.#openWriter(
      () => {
        this.#isBusy = false;
      },
      offset,
      size,
    );
  }

  /** The guide's enable_image. It reads the idle slot back and verifies it, and only then sets the flag. It then prepares the swap. */
  *enableImage(options?: StageOptions): Task<Version> {
    this.#claim();
    try {
      return yield* this.#stage(this.#newBuffer(), options);
    } finally {
      this.#isBusy = false;
    }
  }

  /** The guide's write_image_ok: keeps the running image. Outside a trial it writes nothing. */
  writeImageOk(): void {
    if (!this.isOnTrial) return;
    markConfirmed(this.#device);
    announce(this.#device.hal.console, { event: "confirmed" });
  }

  #claim(): void {
    if (this.#device.mode === "single") throw new Refusal("single-image mode has no idle slot: update by ISP");
    if (this.#isBusy) throw new Refusal("another update is in progress");
    if (this.isOnTrial)
      throw new Refusal("the running image is not confirmed yet, and the idle slot holds its way back");
    if (this.isStaged) throw new Refusal("an update is already staged: reset first");
    if (new RecordLog(this.#device).record.step !== "done") {
      throw new Refusal("SBL could not finish the last update: see its console output");
    }
    this.#isBusy = true;
  }

  #newBuffer(shares = 1): Uint8Array {
    return new Uint8Array((this.#device.hal.transferLength ?? BUFFER_LENGTH) / shares);
  }

  #openWriter(onClose: () => void, offset: number, size: number): ImageWriter {
    const device = this.#device;
    return openSlotWriter(
      device.hal,
      slotOffset(device.map, this.#idleSlot),
      slotCapacity(device),
      onClose,
      offset,
      size,
    );
  }

  *#open(file: ByteSource): Task<ByteSource> {
    const header = file.size < HEADER_LENGTH ? undefined : parseHeader(readBytes(file, 0, HEADER_LENGTH));
    if (!header || !isWrapped(header)) return file;
    // A disk that stays in is then turned down at once, and for the right reason.
    this.checkVersion(header.version);
    return yield* unwrap(this.#device, file);
  }

  *#check(source: ByteSource, buffer: Uint8Array): Task<Image> {
    const device = this.#device;
    const image = readImage(device, source);
    if (image.isHeaderUnsigned) throw new Refusal("unsigned header: sign the image with xsboot secure sign");
    const version = formatVersion(image.version);
    this.checkVersion(image.version);
    const { record } = new RecordLog(device);
    const reason = reasonToBar(device, imageId(device, source, image));
    if (reason !== undefined) {
      throw new Refusal(
        `this image of ${version} was already tried, and reverted or dropped; sign it again to retry (${reason})`,
      );
    }
    // SBL raises its counter to ours at the next boot, just before it looks at the candidate.
    const floor = Math.max(counterFloor(device, record), this.#securityCounter);
    yield* admitImage(device, source, image, floor, buffer, keyContextOf(device, source, image) !== undefined);
    this.checkTarget(readTarget(source, image));
    return image;
  }

  /** `wasSound` says that the image passed before it was written, so that a fault now is this copy's. */
  *#stage(buffer: Uint8Array, options: StageOptions | undefined, wasSound = false): Task<Version> {
    const device = this.#device;
    const source = slotSource(device, this.#idleSlot);
    let image: Image;
    try {
      image = yield* this.#check(source, buffer);
    } catch (error) {
      if (wasSound && error instanceof Refusal) {
        error.message += "; it was sound at its source, so that reads unreliably, or the idle slot is worn out";
      }
      throw error;
    }
    noteAttempt(device, imageId(device, source, image), options?.isFromCloud);
    markStaged(device, options?.permanent === true, UPDATE_TYPES[options?.origin ?? "udisk"]);
    announce(device.hal.console, { event: "staged", version: formatVersion(image.version) });
    PREPARED_SWAP: if (device.mode === "swap") yield* prepareSwap(device, image.size, buffer);
    return image.version;
  }
}

/** SBL records those of the running image only at the next boot, just before it looks at the candidate. */
function revokedKeysOf(device: Device, running: Image): number {
  const recorded = keysRevokedIn(device, new RecordLog(device).record);
  return recorded | keysRevokedBy(device, slotSource(device, runningSlot(device)), running);
}

/** The first release let through images whose TLVs are now refused, and one that runs must still be able to update. */
function ownTargetOf(device: Device, running: Image): Target {
  try {
    return readTarget(slotSource(device, runningSlot(device)), running);
  } catch (error) {
    if (error instanceof Refusal) return {};
    throw error;
  }
}

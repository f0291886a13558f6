// From an offer to a staged image. The device keeps no record of a job: the slots say what became of it.
//
//   the offered file is in   so it is                          and the cloud is told
//   the running slot         installed and confirmed           success
//   the idle slot            barred (sfw/attempts.ts)          failure, and why
//   the idle slot            one that did not reach the cloud  failure, once; the next offer tries it again
//   the idle slot            else downloaded: it is staged     that the trial follows
//   neither                  downloaded, from where it was     its progress
//
// A package or an encrypted file counts as being where its image is (unwrapping.ts).
import { imageId, readImage, runningSlot, slotCapacity, slotSource } from "../../common/admission.js";
import type { Device } from "../../common/device.js";
import { otherSlot } from "../../common/flash-map.js";
import { HEADER_LENGTH, type Image } from "../../common/image.js";
import type { UpdateOrigin } from "../../common/trailer.js";
import { compareVersions, formatVersion } from "../../common/version.js";
import { type ByteSource, sourceFrom } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import { reasonToBar } from "../attempts.js";
import { isWrapped } from "../unwrap/index.js";
import type { Updater } from "../updater.js";
import { asFailure, Download } from "./download.js";
import { Failure } from "./failure.js";
import { type OfferedFile, startsWithFile } from "./offered-file.js";
import { takeUnreported } from "./trial.js";
import { holdsUnwrapped, unwrapInPlace } from "./unwrapping.js";

/** The vendor's part. What these throw passes through. */
export interface Delivery {
  /** Returns once `isFree` does. */
  waitUntil(isFree: () => boolean): Task;
  transfer(download: Download): Task;
  /** The file is in the flash and matches the offer. */
  beforeStaging(image: Image): Task;
}

export class Installer {
  /** It outlives a connection, so that the next one goes on from the same byte. */
  download: Download | undefined;
  readonly #device: Device;
  readonly #updater: Updater;
  readonly #origin: UpdateOrigin;
  readonly #running: ByteSource;
  readonly #idle: ByteSource;

  constructor(device: Device, updater: Updater, origin: UpdateOrigin) {
    this.#origin = origin;
    this.#device = device;
    this.#updater = updater;
    this.#running = slotSource(device, runningSlot(device));
    this.#idle = slotSource(device, otherSlot(runningSlot(device)));
  }

  /** Returns if the file has been installed. Otherwise it resets the board into its trial, or throws. */
  *install(file: OfferedFile, delivery: Delivery): Task {
    const { hal } = this.#device;
    const updater = this.#updater;
    const earlier = this.download?.file;
    if (earlier && !(earlier.size === file.size && hal.bytes.equal(earlier.seal, file.seal))) this.release();
    let download = this.download;
    if (!download) {
      if (yield* local(this.#holds(this.#running, file))) return;
      yield* delivery.waitUntil(() => !updater.isBusy && !updater.isStaged);
      download = yield* local(this.#begin(file));
    }
    if (download.offset < file.size) yield* delivery.transfer(download);
    const image = yield* local(this.#examine(download));
    // Another update, from a disk, can come between the confirm and the report.
    if (file.wasStaged && compareVersions(image.version, updater.version) < 0) return this.release();
    yield* delivery.beforeStaging(image);
    this.release();
    yield* local(updater.enableImage({ origin: this.#origin, isFromCloud: true }));
    hal.console.writeLine("sys rst...");
    hal.system.reset();
  }

  /** Lets other updates in. The journal still knows how far the download came. */
  release(): void {
    const { download } = this;
    this.download = undefined;
    try {
      download?.close();
    } catch {
      // The page that could not be written lies beyond what the journal counts.
    }
  }

  /** In which form a slot has the file, if it does. */
  *#holds(slot: ByteSource, file: OfferedFile): Task<"plain" | "unwrapped" | undefined> {
    try {
      if (yield* holdsUnwrapped(this.#device, slot, file)) return "unwrapped";
      const image = readImage(this.#device, slot);
      return image.size === file.size && !isWrapped(image) && (yield* startsWithFile(slot, file)) ? "plain" : undefined;
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  *#begin(file: OfferedFile): Task<Download> {
    const capacity = slotCapacity(this.#device);
    if (file.size > capacity) {
      throw new Failure("offer", `image too large: it has ${file.size} bytes and the slot holds ${capacity}`);
    }
    if (file.size < HEADER_LENGTH) throw new Failure("offer", `not a signed image: it has only ${file.size} bytes`);
    const download = new Download(this.#device, this.#updater, file);
    this.download = download;
    const form = yield* this.#holds(this.#idle, file);
    download.isUnwrapped = form === "unwrapped";
    if (form) download.offset = file.size;
    else yield* download.resume(this.#idle);
    return download;
  }

  *#examine(download: Download): Task<Image> {
    const device = this.#device;
    const { file } = download;
    download.flush();
    if (!download.isUnwrapped && !(yield* startsWithFile(sourceFrom(this.#idle, download.wrappedAt ?? 0), file))) {
      download.forget();
      throw new Failure("check", file.mismatch);
    }
    if (download.wrappedAt !== undefined && !download.isUnwrapped) {
      yield* unwrapInPlace(device, file);
      download.isUnwrapped = true;
    }
    const image = readImage(device, this.#idle);
    // A swap leaves padding behind, and the slots could then not tell what became of the file.
    if (!download.isUnwrapped && image.size !== file.size)
      throw new Failure("image", "the file is longer than its image: sign it without --pad");
    file.checkVersion?.(image.version);
    const id = imageId(device, this.#idle, image);
    const reason = takeUnreported(device, id) ?? reasonToBar(device, id);
    if (reason !== undefined) throw new Failure("image", `${formatVersion(image.version)} was reverted: ${reason}`);
    return image;
  }
}

/** For work that needs no network, and that trying again would therefore not mend. */
function* local<Result>(task: Task<Result>): Task<Result> {
  try {
    return yield* task;
  } catch (error) {
    throw asFailure(error);
  }
}

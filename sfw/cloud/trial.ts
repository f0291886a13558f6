// The cloud's part in the self-test of an image that it has sent. An image that cannot reach it could never be replaced.
import type { Device } from "../../common/device.js";
import type { Task } from "../../hal/task.js";
import type { Witness } from "../firmware.js";
import { changeNotes, readNotes } from "../notes.js";

const POLL_MS = 100;

export class CloudTrial implements Witness {
  /** Whether the application has passed, and the cloud's word is awaited. */
  isAsked = false;
  /** Why the cloud has not been reached so far. */
  obstacle = "there is no network";
  readonly #device: Device;
  #verdict: { readonly objection?: string } | undefined;

  constructor(device: Device) {
    this.#device = device;
  }

  /** The broker has been reached. With an `objection`, it no longer wants this image. */
  judge(objection?: string): void {
    this.#verdict = { objection };
  }

  *vouch(): Task {
    this.isAsked = true;
    while (!this.#verdict) yield POLL_MS;
    if (this.#verdict.objection) this.#excuse(this.#verdict.objection, undefined);
  }

  giveUp(): never {
    return this.#excuse(`the cloud was not reached in time: ${this.obstacle}`, "unreached");
  }

  /** The image may be sound, so it can be offered again. */
  #excuse(reason: string, cloud: "unreached" | undefined): never {
    const { attempts } = readNotes(this.#device);
    if (attempts) changeNotes(this.#device, { attempts: { ...attempts, outcome: "unlucky", cloud } });
    throw new Error(reason);
  }
}

/** Why this image was reverted, if it did not reach the cloud and that has yet to be reported. It is told once. */
export function takeUnreported(device: Device, id: Uint8Array): string | undefined {
  const { attempts, failure } = readNotes(device);
  if (attempts?.cloud !== "unreached" || !device.hal.bytes.equal(attempts.id, id)) return undefined;
  changeNotes(device, { attempts: { ...attempts, cloud: "reported" } });
  return failure?.message ?? "the cloud was not reached in time";
}

// `xsboot flash`: erase, write, read back, flag, reset. The flag comes last, so no cut leaves half an image staged.

import { encodeTrailer, SET, TRAILER_LENGTH, UNSET } from "../../common/trailer.js";
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import { UPDATE_LAYOUT } from "../../sbl/isp/protocol.js";
import { SECURITY_VIOLATION, UNKNOWN_PROPERTY } from "../../sbl/isp/status.js";
import { isCiphertext } from "../image/check.js";
import { type Firmware, isImage } from "../image/firmware-file.js";
import { isPackage } from "../image/package.js";
import type { IspClient, Progress } from "./client.js";
import { checkFit } from "./fit-check.js";
import { StatusError } from "./status-names.js";
import type { Talk } from "./transports.js";

export interface FlashOptions {
  /** Writes the file there as it is, and sets no flag. */
  readonly address?: number;
  /** Skips the trial. */
  readonly permanent?: boolean;
  /** Is told of each step as it begins. */
  onStep?(description: string): Progress | undefined;
}

interface Plan {
  readonly address: number;
  readonly flag?: { readonly address: number; readonly bytes: Uint8Array };
}

const SINGLE = 0;
const REMAP = 2;

export function* flashImage(client: IspClient, firmware: Firmware, options: FlashOptions = {}): Talk {
  const { bytes } = firmware;
  const step = options.onStep ?? (() => undefined);
  const { address, flag } =
    options.address === undefined ? yield* askDevice(client, firmware, options) : { address: options.address };
  step(`Erasing ${bytes.length} bytes at ${hex(address)}`);
  if (flag) yield* client.eraseRegion(flag.address, TRAILER_LENGTH);
  yield* client.eraseRegion(address, bytes.length);
  yield* client.writeMemory(address, bytes, 0, step("Writing"));
  const copy = yield* unless(SECURITY_VIOLATION, client.readMemory(address, bytes.length, 0, step("Reading back")));
  if (!copy) step("This SBL allows no reading; it has checked the write itself");
  else if (Buffer.compare(copy, bytes) !== 0) throw new Refusal("the flash reads back differently; try again");
  if (flag) {
    step(options.permanent ? "Staging it for good" : "Staging it for a trial");
    yield* client.writeMemory(flag.address, flag.bytes);
  }
  step("Resetting");
  yield* client.reset();
}

function* askDevice(client: IspClient, { bytes, address }: Firmware, { permanent }: FlashOptions): Talk<Plan> {
  const layout = yield* unless(UNKNOWN_PROPERTY, client.getProperty(UPDATE_LAYOUT));
  if (!layout || layout.length < 5) {
    if (address !== undefined) return { address };
    throw new Refusal("this bootloader does not say where its slots are; give --address");
  }
  const [mode, running, idle, capacity, flagAddress] = layout;
  if (bytes.length > capacity) throw new Refusal(`the image has ${bytes.length} bytes, and a slot holds ${capacity}`);
  if (address !== undefined && address !== running && address !== idle) {
    throw new Refusal(
      `the file is for ${hex(address)}, where this board has no slot; give --address to write it anyway`,
    );
  }
  if (isImage(bytes)) yield* checkFit(client, bytes, mode, running, idle);
  if (mode === SINGLE) return { address: running };
  const first = mode !== REMAP ? UNSET : running < idle ? 1 : 2;
  const flag = encodeTrailer({ first, magic: "good", imageOk: permanent ? SET : UNSET });
  return { address: idle, flag: { address: flagAddress, bytes: flag } };
}

/** Said before anything is erased, since in single-image mode that would cost the board its only image. */
export function checkIsImage({ bytes }: Firmware, name: string): void {
  if (!isImage(bytes)) {
    throw new Refusal(`${name} has no image header; sign it with xsboot sign, or give --address to write it as it is`);
  }
  if (isPackage(bytes)) throw new Refusal(`${name} is a package, which only SFW unpacks; give the signed image`);
  if (isCiphertext(bytes)) throw new Refusal(`${name} is encrypted, which only SFW undoes; sign it with --clear`);
}

/** Undefined if the command ends with this status. */
export function* unless<Result>(status: number, talk: Talk<Result>): Talk<Result | undefined> {
  try {
    return yield* talk;
  } catch (error) {
    if (error instanceof StatusError && error.status === status) return undefined;
    throw error;
  }
}

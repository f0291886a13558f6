// Whether an image is for the device at the other end. SBL decides that too, but only after a slot has been erased.
import { MODES } from "../../common/flash-map.js";
import { IMAGE_MAGIC, parseHeader, parseImage } from "../../common/image.js";
import { checkLinkAddress, readTarget } from "../../common/image-target.js";
import type { BuildInfo } from "../../common/info-block.js";
import { DESCRIPTOR_LENGTH } from "../../common/payload.js";
import { checkTarget, decodeTarget, TARGET_LENGTH, TARGET_OFFSET, unmetDependency } from "../../common/target.js";
import { hex, viewOf } from "../../hal/binary.js";
import { bufferSource } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";
import { findSblInfo, INFO_PLACES, infoLengthIn, SBL_START_LENGTH } from "../image/sbl-info.js";
import type { IspClient } from "./client.js";
import { StatusError } from "./status-names.js";
import type { Talk } from "./transports.js";

const FLASH_START_ADDRESS = 3;
const INFO_START_LENGTH = 12;

/** Throws a Refusal for a mismatch. The arguments after `bytes` are the first three words of SBL's layout property. */
export function* checkFit(client: IspClient, bytes: Uint8Array, mode: number, running: number, idle: number): Talk {
  const source = bufferSource(bytes);
  const image = parseImage(source);
  const slots = [running, idle].sort((a, b) => a - b);
  const start = bytes.subarray(image.headerSize, image.headerSize + DESCRIPTOR_LENGTH);
  checkLinkAddress(start, slots[0] + image.headerSize, image.payloadSize);
  const wanted = readTarget(source, image);
  if (!(wanted.board || wanted.vid || wanted.cid || wanted.needs)) return;

  const [base] = yield* client.getProperty(FLASH_START_ADDRESS);
  const header = yield* readIfAllowed(client, running, TARGET_OFFSET + TARGET_LENGTH);
  const hasImage = header && viewOf(header).getUint32(0, true) === IMAGE_MAGIC;
  // The first release's SBL names no board, but the image that runs under it may.
  const own = (yield* readSblInfo(client, base))?.target ?? {
    board: hasImage ? decodeTarget(header.subarray(TARGET_OFFSET))?.board : undefined,
  };
  checkTarget({ ...own, mode: MODES[mode] }, wanted);
  if (wanted.layout && slots.some((address, index) => address !== base + (wanted.layout?.[index] ?? 0))) {
    throw new Refusal(`wrong flash map: this device has its slots at ${slots.map(hex).join(" and ")}`);
  }
  const problem = hasImage && unmetDependency(wanted, parseHeader(header).version);
  if (problem) throw new Refusal(problem);
}

function* readSblInfo(client: IspClient, base: number): Talk<BuildInfo | undefined> {
  const flash = new Uint8Array(SBL_START_LENGTH);
  for (const place of INFO_PLACES) {
    const start = yield* readIfAllowed(client, base + place, INFO_START_LENGTH);
    const length = start && infoLengthIn(start);
    if (length) flash.set((yield* readIfAllowed(client, base + place, length)) ?? [], place);
  }
  return findSblInfo(flash);
}

function* readIfAllowed(client: IspClient, address: number, length: number): Talk<Uint8Array | undefined> {
  try {
    return yield* client.readMemory(address, length);
  } catch (error) {
    if (error instanceof StatusError) return undefined;
    throw error;
  }
}

// Which devices an image is for, and which device this is. As a block, in which zeros mean "any":
//   0  "XSBT"   4  format (1)   8  the board's name   32  mode, from 1   33  flags   36  slot 1   40  slot 2
//   44 slot size   48 a hash of the swap area's and the records' places   56 least running version   64 vid   80 cid
// A build ends sfw.bin with one, so that any tool signs it. xsboot's tools copy it to the image's header, which is
// never encrypted, and which a download has before it erases anything.
import { hex, viewOf } from "../hal/binary.js";
import type { FlashMap } from "../hal/flash.js";
import { Refusal } from "../hal/refusal.js";
import { decodeName, encodeText } from "./ascii.js";
import { MODES, type Mode } from "./flash-map.js";
import { compareVersions, decodeVersion, encodeVersion, formatVersion, type Version } from "./version.js";

export const TARGET_LENGTH = 96;
/** In an image's header. */
export const TARGET_OFFSET = 32;
export const UUID_LENGTH = 16;

const MAGIC = 0x54425358;
const FORMAT = 1;
const BOARD_OFFSET = 8;
const MODE_OFFSET = 32;
const FLAGS_OFFSET = 33;
const LAYOUT_OFFSET = 36;
const NEEDS_OFFSET = 56;
const VID_OFFSET = 64;
const CID_OFFSET = 80;
const SUPERVISED = 1;
const STRICT = 2;

/** Slot 1, slot 2, their size, and a hash of the rest that SBL and SFW must agree on. */
export type Layout = readonly number[];

export interface Target {
  readonly board?: string;
  readonly mode?: Mode;
  readonly layout?: Layout;
  /** MCUboot's vendor and class UUIDs. */
  readonly vid?: Uint8Array;
  readonly cid?: Uint8Array;
  /** The least version that the image may replace. */
  readonly needs?: Version;
  /** The program feeds the watchdog, and says when it resets on purpose. */
  readonly isSupervised?: boolean;
  /** The device refuses an image that does not name its board, its map and its product. */
  readonly isStrict?: boolean;
}

export function layoutOf({ slot1, slot2, slotSize, swap, records }: FlashMap): Layout {
  const rest = [swap.offset, swap.size]
    .concat(records)
    .reduce((hash, word) => Math.imul(hash ^ word, 0x1000193) + 1, 0);
  return [slot1, slot2, slotSize, rest >>> 0];
}

/** Undefined unless `bytes` are such a block. A later format may only give meaning to bytes that are zero now. */
export function decodeTarget(bytes: Uint8Array): Target | undefined {
  const view = viewOf(bytes);
  if (bytes.length < TARGET_LENGTH || view.getUint32(0, true) !== MAGIC) return undefined;
  const wordAt = (offset: number): number => view.getUint32(offset, true);
  const uuidAt = (at: number): Uint8Array | undefined =>
    wordAt(at) | wordAt(at + 4) | wordAt(at + 8) | wordAt(at + 12) ? bytes.subarray(at, at + UUID_LENGTH) : undefined;
  const layout = [0, 4, 8, 12].map((offset) => wordAt(LAYOUT_OFFSET + offset));
  return {
    board: decodeName(bytes.subarray(BOARD_OFFSET, MODE_OFFSET)) || undefined,
    mode: MODES[bytes[MODE_OFFSET] - 1],
    layout: layout[2] ? layout : undefined,
    vid: uuidAt(VID_OFFSET),
    cid: uuidAt(CID_OFFSET),
    needs: wordAt(NEEDS_OFFSET) | wordAt(NEEDS_OFFSET + 4) ? decodeVersion(bytes.subarray(NEEDS_OFFSET)) : undefined,
    isSupervised: (bytes[FLAGS_OFFSET] & SUPERVISED) !== 0,
    isStrict: (bytes[FLAGS_OFFSET] & STRICT) !== 0,
  };
}

export function encodeTarget(target: Target): Uint8Array {
  const { board = "", mode, layout = [], vid = [], cid = [], needs } = target;
  if (board.length > MODE_OFFSET - BOARD_OFFSET) throw new RangeError(`board name too long: ${board}`);
  const bytes = new Uint8Array(TARGET_LENGTH);
  const view = viewOf(bytes);
  view.setUint32(0, MAGIC, true);
  view.setUint32(4, FORMAT, true);
  bytes.set(encodeText(board), BOARD_OFFSET);
  bytes[MODE_OFFSET] = mode ? MODES.indexOf(mode) + 1 : 0;
  bytes[FLAGS_OFFSET] = (target.isSupervised ? SUPERVISED : 0) | (target.isStrict ? STRICT : 0);
  for (const [index, word] of layout.entries()) view.setUint32(LAYOUT_OFFSET + 4 * index, word, true);
  if (needs) bytes.set(encodeVersion(needs), NEEDS_OFFSET);
  bytes.set(vid, VID_OFFSET);
  bytes.set(cid, CID_OFFSET);
  return bytes;
}

/** Throws a Refusal unless an image for `wanted` fits the device `own`. What either leaves out is not compared. */
export function checkTarget(own: Target, wanted: Target): void {
  const compare = <Value>(
    what: string,
    ours?: Value,
    theirs?: Value,
    show: (value: Value) => string = String,
  ): void => {
    if (ours === undefined) return;
    if (theirs === undefined) {
      if (own.isStrict) throw new Refusal(`unnamed ${what}: this device takes only images that name theirs`);
    } else if (`${ours}` !== `${theirs}`) {
      throw new Refusal(`wrong ${what}: the image is for ${show(theirs)}, and this device has ${show(ours)}`);
    }
  };
  compare("board", own.board, wanted.board);
  compare("flash map", own.layout, wanted.layout, formatLayout);
  // An SFW takes its mode from SBL, so an image that names none can work in any.
  compare("mode", own.mode, wanted.mode ?? own.mode);
  compare("vendor ID", own.vid, wanted.vid, formatUuid);
  compare("class ID", own.cid, wanted.cid, formatUuid);
}

/** Why an image for `wanted` may not replace the version that runs. Undefined if it may. */
export function unmetDependency({ needs }: Target, running: Version): string | undefined {
  if (!needs || compareVersions(running, needs) >= 0) return undefined;
  return `missing dependency: install ${formatVersion(needs)} or later first; this device has ${formatVersion(running)}`;
}

export function formatLayout(layout: Layout): string {
  return `slots of ${hex(layout[2])} at ${hex(layout[0])} and ${hex(layout[1])} (map ${layout[3].toString(16)})`;
}

export function formatUuid(uuid: Uint8Array): string {
  return uuid.reduce(
    (text, byte, index) => text + ([4, 6, 8, 10].includes(index) ? "-" : "") + hex(0x100 + byte).slice(3),
    "",
  );
}

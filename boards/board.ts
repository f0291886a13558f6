// A board as the tools take it: its file's definition, checked and worked out.

import type { CloudVendor } from "../common/cloud-access.js";
import { checkFlashMap, type Mode } from "../common/flash-map.js";
import type { Target } from "../common/target.js";
import { hex } from "../hal/binary.js";
import type { DriveKind } from "../hal/drive.js";
import type { FlashGeometry, FlashMap } from "../hal/flash.js";
import type { Pinout } from "../hal/gpio.js";
import type { Chip, FlashPart } from "../hal/nxp/chip.js";
import { CHIPS } from "../hal/nxp/chips/index.js";
import { encodeFcb } from "../hal/nxp/fcb.js";
import { fitFlash, MAX_QUAD_SIZE } from "../hal/nxp/flash-parts.js";
import { messageOf, Refusal } from "../hal/refusal.js";
import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";
import { type Wiring, wire } from "./wiring.js";

const DCD_TAG = 0xd2;
const MAX_DCD_LENGTH = 1768;

/** All that a board of mocks needs. It is JSON. */
export interface BoardFacts {
  readonly name: string;
  readonly core: Chip["core"];
  readonly flash: FlashGeometry;
  readonly map: FlashMap;
  readonly canRemap: boolean;
  readonly defaultMode: Mode;
  readonly drives: readonly DriveKind[];
  readonly hasEthernet?: boolean;
}

export interface Board extends BoardFacts {
  readonly definition: BoardDefinition;
  readonly chip: Chip;
  readonly wiring: Wiring;
  readonly pinout: Pinout;
  /** False in a build that hashes in software alone. */
  readonly hashEngine?: boolean;
  /** Turns a program that is linked at the chip's `vectorOffset` into flash contents from offset 0 that the ROM boots. */
  makeBootable(program: Uint8Array): Uint8Array;
  /** Whether a build has the driver for BEE, OTFAD or PRINCE. */
  readonly encryptedXip?: boolean;
  /** Those that an SFW for the board takes updates from. */
  readonly clouds?: readonly CloudVendor[];
  /** The file of a user's own board, if it exports code. */
  readonly driverFile?: string;
  /** A choice of the product: SBL and SFW ask the boot ROM whether an image is trusted, and hold no keys. */
  readonly romVerify?: boolean;
  /** Whether the security counter is also kept in fuses or the CFPA. */
  readonly hardwareCounter?: boolean;
  /** Whether SBL trusts more than one key, so that one can be revoked. */
  readonly hasSpareKeys?: boolean;
  /** Whether SFW takes packages. By default it does where it has its own engine. */
  readonly packages?: boolean;
  /** Whether SFW takes encrypted updates. */
  readonly decrypts?: boolean;
  /** What tells a user's product from others on the same board. */
  readonly product?: Pick<Target, "vid" | "cid" | "isStrict">;
}

/** Throws a Refusal if the definition cannot work. */
export function boardOf(definition: BoardDefinition, chip = chipOf(definition)): Board {
  const { name = chip.name, ethernet, dcd } = definition;
  if (dcd) checkDcd(dcd, chip);
  const part = flashPartOf(name, definition, chip);
  const fitted = fitFlash(part, chip.flash);
  const flash = fitted.geometry;
  const fcb = fitted.bootConfig ? encodeFcb(fitted.bootConfig) : new Uint8Array();
  const { canRemap } = chip.flash;
  const { mode = canRemap ? "remap" : "swap" } = definition;
  if (ethernet && !chip.hasEthernet) throw new Refusal(`ethernet: the ${chip.name} has none`);
  const { drives = wiredDrives(definition) } = definition;
  return {
    ...{ name, definition, chip, core: chip.core, flash, map: mapOf(definition, flash), canRemap },
    ...{ defaultMode: mode, drives, hasEthernet: Boolean(ethernet) },
    ...wire(chip, { ...definition, flash: part }, fitted, drives),
    makeBootable: (program) => chip.boot.makeBootable(program, flash, fcb, dcd),
  };
}

/** The board with some of its definition changed. Maps and pins' names are merged. */
export function changed(board: Board, changes: BoardDefinition): Board {
  const { definition } = board;
  if (changes.chip !== undefined && changes.chip !== definition.chip) {
    throw new Refusal(`chip: ${board.name} has the ${definition.chip}`);
  }
  const given = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
  const [old, map] = [definition.map ?? {}, changes.map ?? {}];
  const regions = (["sbl", "swap", "customer"] as const).map((name) => [name, { ...old[name], ...map[name] }]);
  const merged = {
    ...definition,
    ...(changes.flash && { flashSize: undefined }),
    ...given,
    map: { ...old, ...map, ...Object.fromEntries(regions) },
    pins: { ...definition.pins, ...changes.pins },
  };
  return { ...board, ...boardOf(merged, board.chip) };
}

export function wiredDrives({ usb, card }: BoardDefinition): DriveKind[] {
  return (["udisk", "sd"] as const).filter((kind) => (kind === "sd" ? card : usb));
}

/** The ROM starts nothing if it does not take the data, so at least its frame is checked. */
function checkDcd(dcd: readonly number[], chip: Chip): void {
  if (chip.rom.format !== "hab") throw new Refusal(`dcd: the ROM of the ${chip.name} takes none`);
  if (dcd[0] !== DCD_TAG || dcd[3] >> 4 !== 4)
    throw new Refusal("dcd: expected bytes that start with 0xD2, a length and 0x41");
  const length = 256 * dcd[1] + dcd[2];
  if (length !== dcd.length) throw new Refusal(`dcd: its header gives ${length} bytes, and there are ${dcd.length}`);
  if (length > MAX_DCD_LENGTH) throw new Refusal(`dcd: the ROM takes ${MAX_DCD_LENGTH} bytes at most`);
}

function chipOf({ chip }: BoardDefinition): Chip {
  if (chip !== undefined && Object.hasOwn(CHIPS, chip)) return CHIPS[chip].describe();
  throw new Refusal(`chip: expected one of ${Object.keys(CHIPS).join(", ")}; or give the EVK that the board extends`);
}

function flashPartOf(name: string, { flash: part, flashSize }: BoardDefinition, chip: Chip): FlashPart {
  const { kinds, size: ownSize } = chip.flash;
  if (!part || !kinds.includes(part.kind))
    throw new Refusal(`flash.kind: the ${chip.name} takes ${kinds.join(" or ")}`);
  const statedSize = part.kind === "internal" ? ownSize : part.size;
  if (part.kind !== "quad" && flashSize !== undefined && flashSize !== statedSize) {
    throw new Refusal(`flashSize: the drivers of ${name} know only its own flash`);
  }
  if (part.kind === "internal") return part;
  const size = flashSize ?? part.size;
  const most = part.kind === "quad" ? MAX_QUAD_SIZE : 0x8000000;
  if (size > most || size < 0x80000 || (size & (size - 1)) !== 0) {
    throw new Refusal(
      `${flashSize ? "flashSize" : "flash.size"}: expected a power of two from 0x80000 to ${hex(most)}`,
    );
  }
  return { ...part, size };
}

function mapOf({ map: given = {} }: BoardDefinition, flash: FlashGeometry): FlashMap {
  const { offset = NXP_MAP.customer.offset, size = Math.max(0, flash.size - offset) } = given.customer ?? {};
  const map: FlashMap = {
    ...NXP_MAP,
    ...given,
    sbl: { ...NXP_MAP.sbl, ...given.sbl },
    swap: { ...NXP_MAP.swap, ...given.swap },
    customer: { offset, size },
  };
  if (map.sbl.offset !== 0) throw new Refusal("flash map: SBL must be at offset 0, where the boot ROM looks");
  if (map.slotSize < 2 * flash.sectorSize) throw new Refusal("flash map: a slot needs two sectors or more");
  // The vector table follows a header of 0x400 bytes, and must be aligned as that header is.
  if (map.slot1 % 0x400 !== 0) throw new Refusal("flash map: slot 1 must start on a multiple of 0x400");
  try {
    checkFlashMap(map, flash);
  } catch (error) {
    throw new Refusal(messageOf(error));
  }
  return map;
}

// Makes the contents of sbl.bin and of each kind of sfw.bin.

import type { Board } from "../../../boards/board.js";
import { targetOf } from "../../../boards/identity.js";
import { imageCapacity } from "../../../common/flash-map.js";
import { type BuildInfo, INFO_OFFSET } from "../../../common/info-block.js";
import { encodePayload } from "../../../common/payload.js";
import type { Target } from "../../../common/target.js";
import type { Addon } from "../../../engine/build/addons.js";
import type { ArmToolchain } from "../../../engine/build/arm-toolchain.js";
import { ENGINE_NAME, SBL_LANGUAGE } from "../../../engine/build/built-ins.js";
import type { BytecodeCompiler } from "../../../engine/build/compile.js";
import type { Chip } from "../../../hal/nxp/chip.js";
import { MAX_ROM_SIGNATURE_LENGTH } from "../../../hal/rom.js";
import type { IspOptions } from "../../../sbl/isp/options.js";
import { withTarget } from "../../image/target.js";
import type { BundledApplication } from "../application.js";
import {
  applicationHeap,
  bootloaderHeap,
  cStackSize,
  type EngineChoice,
  editionOf,
  initialHeapBytes,
  networkPoolSize,
  ownHeap,
} from "./memory.js";
import { linkNativeProgram, type NativeProgram } from "./native-program.js";
import { compileBootloader, compileCheckup, compileFirmware, loadsKeyContexts } from "./scripts.js";

export const HEADER_SIZE = 0x400;
/** For the hash, an RSA-3072 signature, the key's hash and a security counter. */
const TLV_ROOM = 512;
/** What SFW takes SBL's engine to be when SBL has no info block, or is a small one. */
const NO_ENGINE = "none";

/** The contents of sbl.bin or sfw.bin, and the room that there is for them. */
export interface Part {
  readonly name: "sbl" | "sfw";
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly capacity: number;
  /** As the program starts, before its heap grows. */
  readonly ram: number;
  readonly native?: NativeProgram;
}

type Product = Pick<BuildInfo, "mode" | "keys"> &
  EngineChoice &
  Pick<Target, "needs"> & { readonly board: Board; readonly isp?: IspOptions };

interface Linked {
  readonly native: NativeProgram;
  readonly ram: number;
}

/** Whether SFW has Ethernet, lwIP and Mbed TLS. */
export function isOnline({ clouds = [] }: Board, { needsNetwork }: BundledApplication): boolean {
  return clouds.length > 0 || needsNetwork;
}

export class PartMaker {
  readonly #product: Product;
  readonly #chip: Chip;
  readonly #toolchain: ArmToolchain;
  readonly #compiler: BytecodeCompiler;
  /** The address of the vector table that the ROM boots. */
  readonly #bootAddress: number;

  constructor(product: Product, chip: Chip, toolchain: ArmToolchain, compiler: BytecodeCompiler) {
    this.#product = product;
    this.#chip = chip;
    this.#toolchain = toolchain;
    this.#compiler = compiler;
    this.#bootAddress = product.board.flash.base + chip.boot.vectorOffset;
  }

  async bootloader(): Promise<Part> {
    const program = await compileBootloader(this.#compiler, this.#product, this.#bootAddress + INFO_OFFSET);
    return this.#bootable("sbl", await this.#link(program, this.#bootAddress));
  }

  /** It takes SBL's place and engine, with the heap that the drives need. */
  async checkup(): Promise<Part> {
    const program = await compileCheckup(this.#compiler, this.#product.board, this.#bootAddress + INFO_OFFSET);
    return this.#bootable("sbl", await this.#link(program, this.#bootAddress, undefined, applicationHeap(this.#chip)));
  }

  async standalone(application: BundledApplication): Promise<Part> {
    const { board } = this.#product;
    // Without SBL nothing can be installed, and the slots are room for the program.
    const infoAddresses = [this.#bootAddress + INFO_OFFSET];
    const program = await compileFirmware(
      this.#compiler,
      { ...board, drives: [] },
      infoAddresses,
      application,
      isOnline(board, application),
    );
    return {
      ...this.#bootable("sfw", await this.#link(program, this.#bootAddress, application)),
      capacity: board.map.customer.offset,
    };
  }

  /** The payload of an image for slot 1. */
  async firmware(application: BundledApplication, sbl: NativeProgram): Promise<Part> {
    const { board, mode, needs } = this.#product;
    const target = { ...targetOf(board, mode), needs };
    const address = board.flash.base + board.map.slot1 + HEADER_SIZE;
    // The seal has one of its own.
    const romSignatures = board.romVerify ? (board.encryptedXip && board.chip.security ? 2 : 1) : 0;
    const tlvRoom = TLV_ROOM + romSignatures * MAX_ROM_SIGNATURE_LENGTH;
    const capacity = imageCapacity(board.map, board.flash, mode) - HEADER_SIZE - tlvRoom;
    if (application.language.edition === "full") {
      const program = await this.#compileFirmware(application, [this.#bootAddress, address]);
      const { native, ram } = await this.#link(program, address, application);
      return { name: "sfw", address, bytes: withTarget(native.bytes, target), capacity, ram, native };
    }
    const program = await this.#compileFirmware(application, [this.#bootAddress]);
    const { loadedBytes } = this.#compiler.preload(program, SBL_LANGUAGE);
    const heap = applicationHeap(this.#chip);
    // What is loaded fills the first slots before it takes more.
    const ram = sbl.staticRam + Math.max(initialHeapBytes(heap), initialHeapBytes({ ...heap, slots: 0 }) + loadedBytes);
    return { name: "sfw", address, bytes: withTarget(encodePayload(ENGINE_NAME, program), target), capacity, ram };
  }

  /** It takes its mode and keys from the first of `infoOwners`, given by their vector tables, that has them. */
  #compileFirmware(application: BundledApplication, infoOwners: readonly number[]): Promise<Uint8Array> {
    const infoAddresses = infoOwners.map((address) => address + INFO_OFFSET);
    return compileFirmware(
      this.#compiler,
      this.#product.board,
      infoAddresses,
      application,
      isOnline(this.#product.board, application),
      this.#product.mode,
    );
  }

  /** Without an application it is SBL. */
  async #link(
    program: Uint8Array,
    address: number,
    application?: BundledApplication,
    sblHeap = bootloaderHeap(this.#chip),
  ): Promise<Linked> {
    const { board, mode, keys } = this.#product;
    const stack = application && this.#product.stack;
    const language = application?.language ?? SBL_LANGUAGE;
    const { edition } = language;
    const heap = application ? ownHeap(this.#chip, application.needs, isOnline(board, application), stack) : sblHeap;
    const isSmall = !application && this.#product.smallSbl;
    // The code of a user's board may list an object's names in ways that the build cannot see.
    const trim = isSmall ? "built-ins" : application || board.driverFile ? undefined : "names";
    const rom = this.#compiler.preload(program, language, trim);
    const networkPool = application && isOnline(board, application) ? networkPoolSize(this.#chip) : undefined;
    const native = await linkNativeProgram(this.#toolchain, {
      networkPool,
      isSmall,
      chip: this.#chip,
      address,
      romAssembly: rom.assembly,
      info: {
        engine: edition === "sbl" && !isSmall ? ENGINE_NAME : NO_ENGINE,
        mode,
        keys,
        target: targetOf(board),
        map: board.map,
      },
      heap,
      cStackSize: cStackSize(this.#chip, stack, networkPool !== undefined),
      language,
      addons: this.#addons(application !== undefined),
    });
    return { native, ram: native.staticRam + rom.tableBytes + initialHeapBytes(heap) + (networkPool ?? 0) };
  }

  #addons(isSfw: boolean): Addon[] {
    const { board, keys } = this.#product;
    const addons: Addon[] = keys.some(({ type }) => type === "ed25519") ? ["ed25519"] : [];
    if (!isSfw && loadsKeyContexts(board)) addons.push("unwrapping");
    // A bytecode-only SFW has SBL's natives.
    if (!isSfw && editionOf(board, this.#product) === "full") return addons;
    if (board.packages) addons.push("inflater");
    if (board.decrypts) addons.push("decryption");
    return addons;
  }

  #bootable(name: Part["name"], { native, ram }: Linked): Part {
    const { flash, map, makeBootable } = this.#product.board;
    const bytes = makeBootable(native.bytes);
    return { name, address: flash.base, bytes, capacity: map.sbl.size, ram, native };
  }
}

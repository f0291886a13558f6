// Makes the contents of sbl.bin and of each kind of sfw.bin.
import type { ArmTarget } from "../../../boards/arm-target.js";
import type { Board } from "../../../boards/board.js";
import { imageCapacity } from "../../../common/flash-map.js";
import { type BuildInfo, INFO_OFFSET } from "../../../common/info-block.js";
import { encodePayload } from "../../../common/payload.js";
import type { ArmToolchain } from "../../../engine/build/arm-toolchain.js";
import { type Edition, ENGINE_NAME } from "../../../engine/build/built-ins.js";
import type { BytecodeCompiler } from "../../../engine/build/compile.js";
import { MAX_ROM_SIGNATURE_LENGTH } from "../../../hal/rom.js";
import type { IspOptions } from "../../../sbl/isp/options.js";
import { applicationHeap, FRUGAL_HEAP, initialHeapBytes } from "./memory.js";
import { linkNativeProgram, type NativeProgram } from "./native-program.js";
import { bootloaderEntry, compileEntry, firmwareEntry } from "./scripts.js";

export const HEADER_SIZE = 0x400;
/** For the hash, an RSA-3072 signature, the key's hash and a security counter. */
const TLV_ROOM = 512;
/** A slot smaller than this cannot hold the engine. */
const NATIVE_SLOT_SIZE = 0x40000;
/** What SFW takes SBL's engine to be when SBL has no info block. */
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

type Product = Pick<BuildInfo, "mode" | "keys"> & { readonly board: Board; readonly isp?: IspOptions };

interface Linked {
  readonly native: NativeProgram;
  readonly ram: number;
}

export class PartMaker {
  readonly #product: Product;
  readonly #target: ArmTarget;
  readonly #toolchain: ArmToolchain;
  readonly #compiler: BytecodeCompiler;
  /** The address of the vector table that the ROM boots. */
  readonly #bootAddress: number;

  constructor(product: Product, target: ArmTarget, toolchain: ArmToolchain, compiler: BytecodeCompiler) {
    this.#product = product;
    this.#target = target;
    this.#toolchain = toolchain;
    this.#compiler = compiler;
    this.#bootAddress = product.board.flash.base + target.vectorOffset;
  }

  async bootloader(): Promise<Part> {
    const { board, mode, isp } = this.#product;
    const source = bootloaderEntry(board, this.#bootAddress + INFO_OFFSET, isp);
    const features = { SWAP_MODE: mode === "swap", REMAP_MODE: mode === "remap", ENCRYPTED_XIP: board.encryptedXip };
    const dropLabels = Object.entries(features).flatMap(([label, isOn]) => (isOn ? [] : label));
    const program = await compileEntry(this.#compiler, source, "sbl", { classesOnly: true, dropLabels });
    return this.#bootable("sbl", await this.#link(program, "sbl", this.#bootAddress));
  }

  async standalone(application: string): Promise<Part> {
    const { board } = this.#product;
    // Without SBL nothing can be installed, and the slots are room for the program.
    const program = await compileEntry(
      this.#compiler,
      firmwareEntry({ ...board, drives: [] }, [this.#bootAddress + INFO_OFFSET], application),
      "full",
    );
    return {
      ...this.#bootable("sfw", await this.#link(program, "full", this.#bootAddress)),
      capacity: board.map.customer.offset,
    };
  }

  /** The payload of an image for slot 1. */
  async firmware(application: string, sbl: NativeProgram, bytecodeOnly = false): Promise<Part> {
    const { board, mode } = this.#product;
    const address = board.flash.base + board.map.slot1 + HEADER_SIZE;
    const tlvRoom = TLV_ROOM + (board.romVerify ? MAX_ROM_SIGNATURE_LENGTH : 0);
    const capacity = imageCapacity(board.map, board.flash, mode) - HEADER_SIZE - tlvRoom;
    if (!bytecodeOnly && board.map.slotSize >= NATIVE_SLOT_SIZE) {
      const program = await this.#compileFirmware(application, "full", [this.#bootAddress, address]);
      const { native, ram } = await this.#link(program, "full", address);
      return { name: "sfw", address, bytes: native.bytes, capacity, ram, native };
    }
    const program = await this.#compileFirmware(application, "sbl", [this.#bootAddress]);
    const { loadedBytes } = this.#compiler.preload(program, "sbl");
    const heap = applicationHeap(this.#target);
    // What is loaded fills the first slots before it takes more.
    const ram = sbl.staticRam + Math.max(initialHeapBytes(heap), initialHeapBytes({ ...heap, slots: 0 }) + loadedBytes);
    return { name: "sfw", address, bytes: encodePayload(ENGINE_NAME, program), capacity, ram };
  }

  /** It takes its mode and keys from the first of `infoOwners`, given by their vector tables, that has them. */
  #compileFirmware(application: string, edition: Edition, infoOwners: readonly number[]): Promise<Uint8Array> {
    const infoAddresses = infoOwners.map((address) => address + INFO_OFFSET);
    return compileEntry(this.#compiler, firmwareEntry(this.#product.board, infoAddresses, application), edition);
  }

  async #link(program: Uint8Array, edition: Edition, address: number): Promise<Linked> {
    const { board, mode, keys } = this.#product;
    const heap = edition === "sbl" ? FRUGAL_HEAP : applicationHeap(this.#target);
    const rom = this.#compiler.preload(program, edition);
    const native = await linkNativeProgram(this.#toolchain, {
      core: board.core,
      target: this.#target,
      address,
      romAssembly: rom.assembly,
      info: { engine: edition === "sbl" ? ENGINE_NAME : NO_ENGINE, mode, keys },
      heap,
    });
    return { native, ram: native.staticRam + rom.tableBytes + initialHeapBytes(heap) };
  }

  #bootable(name: Part["name"], { native, ram }: Linked): Part {
    const { flash, map } = this.#product.board;
    const bytes = this.#target.makeBootable(native.bytes, flash.size);
    return { name, address: flash.base, bytes, capacity: map.sbl.size, ram, native };
  }
}

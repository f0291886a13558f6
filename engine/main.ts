// Puts a board's drivers and the natives together. Both entry points start here.
import * as own from "xsboot:board";
import * as chip from "xsboot:chip";
import * as product from "xsboot:product";
import type { Device } from "../common/device.js";
import { type BuildInfo, readInfo } from "../common/info-block.js";
import { DESCRIPTOR_LENGTH, parseDescriptor } from "../common/payload.js";
import { withRomAuthority } from "../common/rom/authority.js";
import { printable } from "../hal/console.js";
import type { Hal } from "../hal/hal.js";
import { nativeCrypto } from "../hal/native-crypto.js";
import type { Attach, BoardSupport } from "../hal/nxp/board-support.js";
import type { Bus } from "../hal/nxp/bus.js";
import { fuseCounter, pageCounter } from "../hal/nxp/counters.js";
import type { Main, Natives } from "./natives.js";

/**
 * `drivers` are the program's, and `attachOwn` is what the user's board adds to this program alone.
 * `run` may return only when there is nothing left to do.
 */
export function mainOf(
  drivers: () => Attach[],
  attachOwn: Attach | undefined,
  run: (device: Device, bus: Bus, natives: Natives) => void,
): Main {
  return (natives, failure) => {
    const board = chip.openBoard(natives.bus, product.flash, product.console);
    if (failure !== undefined) {
      board.console.writeLine(`Fatal: ${printable(failure)}`);
      board.reset();
    }
    let info: BuildInfo | undefined;
    for (const address of product.infoAddresses) info ??= readInfo(natives.bus, address);
    if (!info) throw new Error("SBL has no info block that this firmware can read");
    // An image for another map must not write where that one has its slots.
    const map = info.map ? { ...info.map, customer: product.map.customer } : product.map;
    const attachments = drivers();
    ENCRYPTED_XIP: attachments.unshift(chip.encryptedXip(product.flash));
    HASH_ENGINE: attachments.push(chip.hashEngine());
    ROM_VERIFY: attachments.push(chip.rom());
    HARDWARE_COUNTER: attachments.push(chip.fuses(), withCounter);
    let hal = halOf(natives, board);
    for (const attach of [...attachments, own.attach, attachOwn]) if (attach) hal = attach(natives.bus, hal, map);
    let device: Device = { ...info, hal, map };
    ROM_VERIFY: device = withRomAuthority(device);
    run(device, natives.bus, natives);
    for (;;) board.clock.sleep(1000);
  };
}

function withCounter(_bus: Bus, hal: Hal): Hal {
  let counter: Hal["counter"];
  FUSE_COUNTER: counter = hal.fuses && fuseCounter(hal.fuses, product.counter);
  PAGE_COUNTER: counter = hal.protectedPages && pageCounter(hal.protectedPages);
  return { ...hal, counter };
}

function halOf(natives: Natives, board: BoardSupport): Hal {
  const { flash, remap, watchdog, console, clock, resets } = board;
  const { bus, bytes, processor, inflater } = natives;
  function jump(payloadOffset: number): never {
    const address = flash.geometry.base + payloadOffset;
    const start = new Uint8Array(DESCRIPTOR_LENGTH);
    bus.readBlock(address, start);
    const isBytecode = parseDescriptor(start) !== undefined;
    board.prepareJump();
    return isBytecode ? processor.runProgram(address + DESCRIPTOR_LENGTH) : processor.jump(address);
  }
  const calendar = { epochMs: undefined };
  const system = { reset: () => board.reset(), jump };
  return {
    flash,
    remap,
    watchdog,
    console,
    clock,
    resets,
    calendar,
    system,
    crypto: nativeCrypto(natives),
    bytes,
    inflater,
    drives: [],
  };
}

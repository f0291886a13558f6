// Puts a board's drivers and the natives together. The build generates the few lines that name the board and program.
import type { Device } from "../common/device.js";
import { type BuildInfo, readInfo } from "../common/info-block.js";
import { DESCRIPTOR_LENGTH, parseDescriptor } from "../common/payload.js";
import { printable } from "../hal/console.js";
import type { FlashGeometry, FlashMap } from "../hal/flash.js";
import type { Hal } from "../hal/hal.js";
import { nativeCrypto } from "../hal/native-crypto.js";
import type { Attach, BoardSupport, OpenBoard } from "../hal/nxp/board-support.js";
import type { Main, Natives } from "./natives.js";

export interface Wiring {
  readonly openBoard: OpenBoard;
  readonly attachments: readonly Attach[];
  readonly flash: FlashGeometry;
  readonly map: FlashMap;
  /** The addresses at which to look for an info block, in order. */
  readonly infoAddresses: readonly number[];
}

/** `run` may return only when there is nothing left to do. */
export function mainOf(
  { openBoard, attachments, flash, map, infoAddresses }: Wiring,
  run: (device: Device) => void,
): Main {
  return (natives, failure) => {
    const board = openBoard(natives.bus, flash);
    if (failure !== undefined) {
      board.console.writeLine(`Fatal: ${printable(failure)}`);
      board.reset();
    }
    let info: BuildInfo | undefined;
    for (const address of infoAddresses) info ??= readInfo(natives.bus, address);
    if (!info) throw new Error("SBL has no info block that this firmware can read");
    let hal = halOf(natives, board);
    for (const attach of attachments) hal = attach(natives.bus, hal, map);
    run({ hal, map, mode: info.mode, keys: info.keys, engine: info.engine });
    for (;;) board.clock.sleep(1000);
  };
}

function halOf(natives: Natives, board: BoardSupport): Hal {
  const { flash, remap, watchdog, console, clock } = board;
  const { bus, bytes, processor } = natives;
  function jump(payloadOffset: number): never {
    const address = flash.geometry.base + payloadOffset;
    const start = new Uint8Array(DESCRIPTOR_LENGTH);
    bus.readBlock(address, start);
    const isBytecode = parseDescriptor(start) !== undefined;
    board.prepareJump();
    return isBytecode ? processor.runProgram(address + DESCRIPTOR_LENGTH) : processor.jump(address);
  }
  const system = { reset: () => board.reset(), jump };
  return { flash, remap, watchdog, console, clock, system, crypto: nativeCrypto(natives), bytes, drives: [] };
}

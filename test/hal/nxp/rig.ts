// The boards' drivers on the chip models, with no CPU.
import { evkbmimxrt1050 } from "../../../boards/evkbmimxrt1050/board.js";
import * as support1050 from "../../../boards/evkbmimxrt1050/support.js";
import * as target1050 from "../../../boards/evkbmimxrt1050/target.js";
import { evkmimxrt500 } from "../../../boards/evkmimxrt500/board.js";
import * as support500 from "../../../boards/evkmimxrt500/support.js";
import * as target500 from "../../../boards/evkmimxrt500/target.js";
import { evkmimxrt600 } from "../../../boards/evkmimxrt600/board.js";
import * as support600 from "../../../boards/evkmimxrt600/support.js";
import * as target600 from "../../../boards/evkmimxrt600/target.js";
import { evkmimxrt1010 } from "../../../boards/evkmimxrt1010/board.js";
import * as support1010 from "../../../boards/evkmimxrt1010/support.js";
import * as target1010 from "../../../boards/evkmimxrt1010/target.js";
import { evkmimxrt1020 } from "../../../boards/evkmimxrt1020/board.js";
import * as support1020 from "../../../boards/evkmimxrt1020/support.js";
import * as target1020 from "../../../boards/evkmimxrt1020/target.js";
import { evkmimxrt1060 } from "../../../boards/evkmimxrt1060/board.js";
import * as support1060 from "../../../boards/evkmimxrt1060/support.js";
import * as target1060 from "../../../boards/evkmimxrt1060/target.js";
import { evkmimxrt1064 } from "../../../boards/evkmimxrt1064/board.js";
import * as support1064 from "../../../boards/evkmimxrt1064/support.js";
import * as target1064 from "../../../boards/evkmimxrt1064/target.js";
import { evkmimxrt1170 } from "../../../boards/evkmimxrt1170/board.js";
import * as support1170 from "../../../boards/evkmimxrt1170/support.js";
import * as target1170 from "../../../boards/evkmimxrt1170/target.js";
import { lpc55s69 } from "../../../boards/lpc55s69/board.js";
import * as supportLpc from "../../../boards/lpc55s69/support.js";
import * as targetLpc from "../../../boards/lpc55s69/target.js";
import { modelBus } from "../../../emulator/model-bus.js";
import { mimxrt1176 } from "../../../emulator/models/imxrt/facts.js";
import { imxrtModel } from "../../../emulator/models/imxrt/index.js";
import { chipModelOf } from "../../../emulator/models/index.js";
import { lpc55Model } from "../../../emulator/models/m33/lpc55.js";
import { Soc } from "../../../emulator/soc.js";
import { MockBoard } from "../../../hal/mock/board.js";
import { FlashArray } from "../../../hal/mock/flash-array.js";

const kit = (board, { openBoard }, { target }) => ({
  name: board.name,
  board,
  openBoard,
  target,
  model: () => chipModelOf(board),
});

export const RT1010 = kit(evkmimxrt1010, support1010, target1010);
export const RT1020 = kit(evkmimxrt1020, support1020, target1020);
export const RT1050 = kit(evkbmimxrt1050, support1050, target1050);
export const RT1060 = kit(evkmimxrt1060, support1060, target1060);
export const RT1064 = kit(evkmimxrt1064, support1064, target1064);
export const RT1170 = kit(evkmimxrt1170, support1170, target1170);
export const RT1170_A0 = { ...RT1170, name: "evkmimxrt1170 (A0)", model: () => imxrtModel(mimxrt1176("A0")) };
export const RT500 = kit(evkmimxrt500, support500, target500);
export const RT600 = kit(evkmimxrt600, support600, target600);
export const LPC55 = kit(lpc55s69, supportLpc, targetLpc);
export const LPC55_0A = { ...LPC55, name: "lpc55s69 (0A)", model: () => lpc55Model("0A") };
export const M7_KITS = [RT1010, RT1020, RT1050, RT1060, RT1064, RT1170, RT1170_A0];
export const M33_KITS = [RT500, RT600, LPC55, LPC55_0A];
export const KITS = [...M7_KITS, ...M33_KITS];

/** A board that has just been powered. `open` starts a program on it, through `alter` if given. */
export function powerOn({ board, openBoard, target, model }) {
  const array = new FlashArray(board.flash);
  const mock = new MockBoard({ array, canRemap: board.canRemap, drives: [] });
  const received = [];
  const soc = new Soc(board, model(), mock, (byte) => received.push(byte));
  const newBus = () => modelBus(soc, target.ram[0]);
  return {
    array,
    mock,
    soc,
    bus: newBus(),
    open: (alter = (bus) => bus) => openBoard(alter(newBus())),
    text: () => Buffer.from(received).toString(),
    /** What the CPU sees, through every cache. */
    mapped: (offset, length) => Uint8Array.from(soc.memory.readBlock(board.flash.base + offset, length)),
  };
}

/** A program linked for the boot ROM, of which only the first two vectors are set. */
export function bootable({ board, target }) {
  const entry = board.flash.base + target.vectorOffset + 0x401;
  const program = new Uint32Array(0x200);
  program.set([target.ram[0].address + 0x1000, entry]);
  return { entry, image: target.makeBootable(new Uint8Array(program.buffer)) };
}

/** What the boot ROM makes of these flash contents. */
export function bootRom(kit, image) {
  const { array, soc } = powerOn(kit);
  array.load(0, image);
  soc.start("power");
  return soc.hardware.boot();
}

/** A board whose ROM has started a program, which has opened the drivers. */
export function started(kit) {
  const rig = powerOn(kit);
  rig.array.load(0, bootable(kit).image);
  rig.soc.start("power");
  rig.soc.hardware.boot();
  return { ...rig, ...rig.open() };
}

export function read(flash, offset, length) {
  const bytes = new Uint8Array(length);
  flash.read(offset, bytes);
  return bytes;
}

export const pattern = (length, seed = 1) => Uint8Array.from({ length }, (_, index) => (index * 7 + seed) % 251);

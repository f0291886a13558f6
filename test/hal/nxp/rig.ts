// The boards' drivers on the chip models, with no CPU.
import { boardNamed } from "../../../boards/index.js";
import { modelBus } from "../../../emulator/model-bus.js";
import { mimxrt1176 } from "../../../emulator/models/imxrt/facts.js";
import { imxrtModel } from "../../../emulator/models/imxrt/index.js";
import { chipModelOf } from "../../../emulator/models/index.js";
import { lpc55Model } from "../../../emulator/models/m33/lpc55.js";
import { Soc } from "../../../emulator/soc.js";
import { MockBoard } from "../../../hal/mock/board.js";
import { FlashArray } from "../../../hal/mock/flash-array.js";
import { CHIPS } from "../../../hal/nxp/chips/index.js";

/** A board with its chip's drivers, wired as its file says. */
export function kitOf(board) {
  const drivers = CHIPS[board.chip.name];
  const openBoard = (bus) => drivers.openBoard(bus, board.wiring.flash, board.wiring.console);
  return { name: board.name, board, drivers, openBoard, model: () => chipModelOf(board) };
}

export const RT1010 = kitOf(boardNamed("evkmimxrt1010"));
export const RT1020 = kitOf(boardNamed("evkmimxrt1020"));
export const RT1050 = kitOf(boardNamed("evkbmimxrt1050"));
export const RT1060 = kitOf(boardNamed("evkmimxrt1060"));
export const RT1064 = kitOf(boardNamed("evkmimxrt1064"));
export const RT1170 = kitOf(boardNamed("evkmimxrt1170"));
export const RT1170_A0 = { ...RT1170, name: "evkmimxrt1170 (A0)", model: () => imxrtModel(mimxrt1176("A0")) };
export const RT500 = kitOf(boardNamed("evkmimxrt500"));
export const RT600 = kitOf(boardNamed("evkmimxrt600"));
export const LPC55 = kitOf(boardNamed("lpc55s69"));
export const LPC55_0A = { ...LPC55, name: "lpc55s69 (0A)", model: () => lpc55Model("0A") };
export const M7_KITS = [RT1010, RT1020, RT1050, RT1060, RT1064, RT1170, RT1170_A0];
export const M33_KITS = [RT500, RT600, LPC55, LPC55_0A];
export const KITS = [...M7_KITS, ...M33_KITS];

/** A board that has just been powered. `open` starts a program on it, through `alter` if given. */
export function powerOn({ board, openBoard, model }) {
  const array = new FlashArray(board.flash);
  const mock = new MockBoard({ array, canRemap: board.canRemap, drives: [] });
  const received = [];
  const soc = new Soc(board, model(), mock, (byte) => received.push(byte));
  const newBus = () => modelBus(soc, board.chip.ram[0]);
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
export function bootable({ board }) {
  const entry = board.flash.base + board.chip.boot.vectorOffset + 0x401;
  const program = new Uint32Array(0x200);
  program.set([board.chip.ram[0].address + 0x1000, entry]);
  return { entry, image: board.makeBootable(new Uint8Array(program.buffer)) };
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

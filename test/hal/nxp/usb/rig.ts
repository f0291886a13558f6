// A board's own U-disk driver on its chip model, with no CPU, and things to plug into it.

import { BOARDS } from "../../../../boards/index.js";
import { modelBus } from "../../../../emulator/model-bus.js";
import { boardModelOf } from "../../../../emulator/models/index.js";
import {
  configurationDescriptor,
  endpointDescriptor,
  interfaceDescriptor,
  UsbDevice,
} from "../../../../emulator/models/usb/device.js";
import { withUsbHost } from "../../../../emulator/models/usb/index.js";
import { storageDevice } from "../../../../emulator/models/usb/storage.js";
import { Soc } from "../../../../emulator/soc.js";
import { createBench } from "../../../../tools/sim/bench.js";
import { kitOf } from "../rig.js";

export const KITS = BOARDS.map(kitOf).map((kit) => ({ ...kit, attach: kit.drivers.udisk(kit.board.wiring.udisk) }));

export const CONTROLLERS = Object.entries({ EHCI: "evkmimxrt1060", IP3516: "lpc55s69" }).map(([name, board]) => ({
  ...KITS.find((kit) => kit.name === board),
  name,
}));

/** As often as the firmware polls. */
const POLL_MS = 100;

/** Every word of the disk says where it is, so a disk of any size needs no memory. */
export function numberedDisk(blockCount = 4096, blockSize = 512, salt = 0) {
  function read(block, into) {
    const words = new Uint32Array(into.length / 4);
    for (let index = 0; index < words.length; index++)
      words[index] = ((block * blockSize) / 4 + index + salt) % 0xfffffffb;
    into.set(new Uint8Array(words.buffer));
  }
  return { blockCount, blockSize, read };
}

export function blocksOf(disk, block, count) {
  const bytes = Buffer.alloc(count * disk.blockSize);
  disk.read(block, bytes);
  return bytes.toString("latin1");
}

const INTERRUPT_IN = endpointDescriptor(0x81, 3, 8);
const HID_DESCRIPTOR = [9, 0x21, 0x11, 1, 0, 1, 0x22, 63, 0];
const inputDevice = (protocol) =>
  configurationDescriptor(1, interfaceDescriptor(0, 1, [3, 1, protocol]), HID_DESCRIPTOR, INTERRUPT_IN);

export const KEYBOARD = { speed: "low", configuration: inputDevice(1) };
export const MOUSE = { speed: "full", configuration: inputDevice(2) };

export class UsbRig {
  /** What is in the socket. */
  device;
  lines = [];
  /** What `poll` has thrown. */
  complaints = [];
  longestPollMs = 0;

  /** `alter` may come between the driver and its bus. */
  constructor(kit, alter = (bus) => bus) {
    const bench = createBench(kit.board, { keys: [] });
    const model = withUsbHost(boardModelOf(bench), kit.board, () => this.device);
    this.clock = bench.mock.clock;
    this.soc = new Soc(kit.board, model, bench.mock, () => {});
    this.start = () => {
      this.bus = modelBus(this.soc, kit.board.chip.ram[0]);
      const console = { writeLine: (line) => this.lines.push(line) };
      this.hal = kit.attach(alter(this.bus), { ...kit.openBoard(this.bus), console, drives: [] });
    };
    this.start();
  }

  now = () => this.clock.time;

  /** A stick with this medium, unless the options give `units`. */
  plugStorage(medium, { unit, ...options } = {}) {
    this.device = storageDevice({ units: [{ medium: () => medium, ...unit }], ...options }, this.now);
  }

  plugDevice(facts) {
    this.device = new UsbDevice(facts, this.now);
  }

  poll() {
    const start = this.now();
    try {
      return this.hal.drives[0].poll();
    } catch (error) {
      this.complaints.push(error.message);
    } finally {
      this.longestPollMs = Math.max(this.longestPollMs, this.now() - start);
    }
  }

  /** Polls for this long, or until `isDone` accepts what it gives. */
  pollFor(ms, isDone = () => false) {
    for (const end = this.now() + ms; ; this.clock.sleep(POLL_MS)) {
      const disk = this.poll();
      if (isDone(disk) || this.now() >= end) return disk;
    }
  }

  awaitDisk(ms = 1000) {
    const disk = this.pollFor(ms, Boolean);
    if (!disk) throw new Error(`no disk within ${ms} ms: ${this.complaints.join("; ")}`);
    return disk;
  }
}

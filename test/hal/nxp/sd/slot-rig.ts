// A board's own SD driver on the register models, with no CPU.

import { expect, onTestFinished } from "vitest";
import { BOARDS } from "../../../../boards/index.js";
import { ModelError } from "../../../../emulator/chip-model.js";
import { modelBus } from "../../../../emulator/model-bus.js";
import { chipModelOf } from "../../../../emulator/models/index.js";
import { withMemoryPower } from "../../../../emulator/models/m33/rtxxx-power.js";
import { withSdSlot } from "../../../../emulator/models/sd/index.js";
import { Soc } from "../../../../emulator/soc.js";
import { createBench } from "../../../../tools/sim/bench.js";
import { kitOf } from "../rig.js";

export const SLOT_BOARDS = BOARDS.filter(({ drives }) => drives.includes("sd"));

/** A disk of any size, in which every block begins with its own number. */
export function numberedDisk(blockCount, blockSize = 512) {
  return {
    blockSize,
    blockCount: (blockCount * 512) / blockSize,
    read: (first, into) => into.set(numberedBlocks((first * blockSize) / 512, into.length / 512)),
  };
}

export function numberedBlocks(first, count) {
  const words = Uint32Array.from({ length: 128 * count }, (_, index) => first + (index >> 7) + 77777 * (index & 127));
  return new Uint8Array(words.buffer);
}

/** `alter` comes between the driver and the chip. The test fails if a model objects, even if the driver hides that. */
export async function openSlot(board, traits = {}, alter = (bus) => bus) {
  const { openBoard, drivers } = kitOf(board);
  const attach = drivers.card(board.wiring.card);
  const bench = createBench(board, { keys: [] });
  const { mock } = bench;
  const model = withSdSlot(traits)(withMemoryPower(chipModelOf(board), bench), bench);
  const soc = new Soc(board, model, mock, () => {});
  const objections = [];
  const recording =
    (method) =>
    (...args) => {
      try {
        return method(...args);
      } catch (error) {
        if (error instanceof ModelError) objections.push(error.message);
        throw error;
      }
    };
  const methods = Object.entries(modelBus(soc, board.chip.ram[0]));
  const bus = Object.fromEntries(methods.map(([name, method]) => [name, recording(method)]));
  onTestFinished(() => expect(objections).toEqual([]));
  const support = openBoard(bus);
  const [drive] = attach(alter(bus), { ...support, drives: [] }).drives;

  const seen = { card: undefined };
  /** Polls as SFW does, and gives what changed: a card, undefined for its removal, or an error's message. */
  function watch(ms = 5000) {
    const changes = [];
    for (const end = soc.now() + ms; soc.now() < end; soc.spend(100)) {
      support.watchdog.feed();
      try {
        const card = drive.poll();
        if (card !== seen.card) changes.push(card);
        seen.card = card;
      } catch (error) {
        changes.push(error.message);
      }
    }
    return changes;
  }

  const medium = mock.drive("sd");
  function insert(disk = numberedDisk(0x800000)) {
    medium.plug(disk);
    const changes = watch();
    expect(changes).toHaveLength(1);
    return changes[0];
  }
  return { soc, support, drive, medium, watch, insert, objections };
}

export function readBlocks(card, first, count) {
  const data = new Uint8Array(512 * count);
  card.read(first, data);
  return data;
}

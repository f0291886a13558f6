import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { encodeProvisions, provisioningRegion, readProvisions } from "../../../common/provisioning.js";
import { portableBytes } from "../../../hal/mock/bytes.js";
import { MEMORY_RANGE_INVALID } from "../../../sbl/isp/status.js";
import { provision } from "../../../tools/isp/provision.js";
import { Rig } from "../../support/rig.js";
import { statusOf, talkTo } from "./support.js";

const entriesOf = (fill) => [{ type: 1, value: new Uint8Array(32).fill(fill) }];

describe.each(BOARDS)("the provisioning record of $name", (board) => {
  const { offset, size } = provisioningRegion(board.map, board.flash);
  const address = board.flash.base + offset;

  test("is written and replaced over ISP, and neither read nor changed in part", () => {
    const rig = new Rig(board);
    for (const fill of [7, 9]) talkTo(rig, (client) => provision(client, entriesOf(fill))).result();
    const run = talkTo(rig, function* (client) {
      yield* client.eraseAll();
      return [
        yield* statusOf(client.readMemory(address + 16, 4)),
        yield* statusOf(client.readMemory(address - 4, 8)),
        yield* statusOf(client.eraseRegion(address, size / 2)),
        yield* statusOf(client.writeMemory(address + size - 4, new Uint8Array(4))),
      ];
    });
    expect(run.result()).toEqual(Array(4).fill(MEMORY_RANGE_INVALID));
    expect(readProvisions(run.mock.hal, board.map)).toEqual(entriesOf(9));
  });
});

test("a record is not replaced at the cost of customer data in its sector", () => {
  const board = BOARDS.find(({ name }) => name === "evkbmimxrt1050");
  const rig = new Rig(board);
  const prepare = (mock) => mock.flash.program(board.map.customer.offset, Uint8Array.of(1, 2, 3, 4));
  talkTo(rig, (client) => provision(client, entriesOf(7)), { prepare }).result();
  const run = talkTo(rig, (client) => statusOf(provision(client, entriesOf(9))));
  expect(run.result()).toBe(MEMORY_RANGE_INVALID);
  expect(readProvisions(run.mock.hal, board.map)).toEqual(entriesOf(7));
});

test("a record reads back whole, and with any byte changed as absent", () => {
  const [board] = BOARDS;
  const read = (record) => {
    const { offset } = provisioningRegion(board.map, board.flash);
    const flash = {
      geometry: board.flash,
      read: (at, into) => into.set(record.subarray(at - offset).slice(0, into.length)),
    };
    return readProvisions({ flash, bytes: portableBytes }, board.map);
  };
  const entry = fc.record(
    { type: fc.nat(0xffff), value: fc.uint8Array({ maxLength: 300 }) },
    { noNullPrototype: true },
  );
  const property = fc.property(
    fc.array(entry, { maxLength: 8 }),
    fc.nat(),
    fc.integer({ min: 1, max: 255 }),
    (entries, at, mask) => {
      const record = encodeProvisions(entries, portableBytes.crc32);
      expect(read(record)).toEqual(entries);
      record[at % record.length] ^= mask;
      expect(read(record)).toEqual([]);
    },
  );
  fc.assert(property, { seed: 1 });
});

import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkFlashMap } from "../../common/flash-map.js";
import { decodeRecord, encodeRecord } from "../../common/record.js";
import { RecordLog } from "../../common/record-log.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { forkAtCuts } from "../../tools/sim/cuts.js";
import { REMAP_BOARD, Rig, SWAP_SETUPS } from "../support/rig.js";

function sealed(body) {
  const bytes = Buffer.alloc(128);
  bytes.set(body);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 124)), 124);
  return new Uint8Array(bytes);
}

// Devices in the field hold these bytes. This example never changes: a new format gets another.
const FORMAT_1 = sealed(
  Buffer.from(
    `58534252 01010202 09000000 07000000 00300100 02001300 0500ff00 00000000
     ${"a5".repeat(32)} ${"11".repeat(8)} ${"22".repeat(32)}`.replace(/\s/g, ""),
    "hex",
  ),
);
const MEANING = {
  ...{ operation: "test", step: "move", activeSlot: 2, sequence: 9, securityCounter: 7, length: 0x13000 },
  ...{ batchStart: 2, batchEnd: 19, swapCursor: 5, updateType: 0xff, differing: new Uint8Array(32).fill(0xa5) },
  ...{ unprovenId: new Uint8Array(8).fill(0x11), failedIds: new Uint8Array(32).fill(0x22) },
};

describe("a record", () => {
  it("of format 1 is read and written as released", () => {
    const record = decodeRecord(portableBytes, FORMAT_1);
    expect(record).toMatchObject(MEANING);
    expect(encodeRecord(portableBytes, record)).toEqual(FORMAT_1);
  });

  it("of a later format is still read", () => {
    expect(decodeRecord(portableBytes, sealed(FORMAT_1.with(4, 2).with(120, 1)))).toMatchObject(MEANING);
  });

  it("is refused with any one bit changed", () => {
    for (let bit = 0; bit < 8 * FORMAT_1.length; bit++) {
      const changed = FORMAT_1.with(bit >> 3, FORMAT_1[bit >> 3] ^ (1 << (bit & 7)));
      expect(decodeRecord(portableBytes, changed)).toBeUndefined();
    }
  });

  it("with a right CRC over any fields is refused or makes sense", () => {
    const fields = fc.array(fc.nat(4), { minLength: 4, maxLength: 4 });
    const property = fc.property(fields, (four) => {
      const record = decodeRecord(portableBytes, sealed([...FORMAT_1.subarray(0, 4), ...four]));
      const [format, operation, step, slot] = four;
      expect(record !== undefined).toBe(format > 0 && operation < 4 && step < 4 && (slot === 1 || slot === 2));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

it.each(SWAP_SETUPS)("on $name the log keeps the last or the new record through any cut, round its ring", (board) => {
  const rig = new Rig(board);
  const { device, mock } = rig.powerOn();
  const perSector = board.flash.ecc ? 1 : board.flash.sectorSize / 128;
  const log = new RecordLog(device);
  let counter = 0;
  const isNearEdge = () => (counter + 1) % perSector < 4;
  forkAtCuts(
    mock.flash,
    (count) => (isNearEdge() ? [undefined, count, count + 1] : []),
    ({ array }) => {
      const survivor = rig.fork(array);
      expect([counter - 1, counter]).toContain(survivor.record.securityCounter);
      new RecordLog(survivor.powerOn().device).append({ securityCounter: 1e6 });
      expect(survivor.record.securityCounter).toBe(1e6);
    },
  );
  while (counter < (board.map.records.length + 1) * perSector + 2) log.append({ securityCounter: ++counter });
  expect(rig.record.securityCounter).toBe(counter);
});

it.each([
  [{ slot2: 0x180000 }, "slot 2 overlaps slot 1"],
  [{ slot1: 0x100200 }, "not made of whole 4096-byte sectors"],
  [{ records: [0x380000] }, "two sectors or more"],
  [{ records: [0x380000, 0x380000] }, "overlaps"],
  [{ customer: { offset: 0x3f0000, size: 0x1000000 } }, "past the end"],
])("a flash map with %j is refused", (change, reason) => {
  expect(() => checkFlashMap({ ...REMAP_BOARD.map, ...change }, REMAP_BOARD.flash)).toThrow(reason);
});

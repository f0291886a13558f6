import { describe, expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { flashImage } from "../../../tools/isp/flash-image.js";
import { boardNamed, makeImage, PASSING, REMAP_BOARD, Rig, randomBytes, SETUPS } from "../../support/rig.js";
import { addressOf, statusOf, talkTo } from "./support.js";

const FIRST = makeImage("1.0", { application: PASSING });
const SECOND = makeImage("1.1", { application: PASSING });
const running = (board = REMAP_BOARD, options) => new Rig(board, options).put(1, FIRST);
const SLOT2 = addressOf(REMAP_BOARD, 2);

// NXP's numbers, typed from its documents.
const INVALID_ARGUMENT = 4;
const SECURITY_VIOLATION = 10001;
const RANGE_INVALID = 10200;

/** The statuses of the commands that `list(client)` gives. */
function statuses(rig, list, options) {
  return talkTo(
    rig,
    function* (client) {
      const all = [];
      for (const talk of list(client)) all.push(yield* statusOf(talk));
      yield* client.reset();
      return all;
    },
    options,
  ).result();
}

describe.each(["uart", "usb"])("over %s", (cable) => {
  it("answers the guide's exchange", () => {
    const { result, story } = talkTo(
      running(REMAP_BOARD, { mode: "single" }),
      function* (client) {
        const answers = [yield* client.getProperty(1), [...(yield* client.readMemory(0x60100000, 16))]];
        yield* client.eraseRegion(0x60100000, 0x100000);
        yield* client.writeMemory(0x60100000, SECOND);
        yield* client.reset();
        return answers;
      },
      { cable, boots: 2 },
    );
    const [version, header] = result();
    expect(version).toEqual([1258487808]);
    expect(header.slice(0, 12)).toEqual([0x3d, 0xb8, 0xf3, 0x96, 0, 0, 0, 0, 0, 4, 0, 0]);
    expect(story).toEqual(["boot 1.1.0+0 none"]);
  });

  it.each(SETUPS)("stages an image on $name, which is tried at the next boot", (board) => {
    const { result, story } = talkTo(running(board), (client) => flashImage(client, { bytes: SECOND }), {
      cable,
      boots: 3,
    });
    result();
    expect(story).toEqual(["boot 1.1.0+0 test", "confirmed", "boot 1.1.0+0 none"]);
  });

  it("reads back what it wrote and filled, at any length and offset", () => {
    const data = randomBytes(2100, 1);
    const { result } = talkTo(
      running(),
      function* (client) {
        yield* client.writeMemory(SLOT2 + 3, data);
        yield* client.fillMemory(SLOT2 + 0x1000, 6, 0x04030201);
        const copies = [yield* client.readMemory(SLOT2 + 3, data.length), yield* client.readMemory(SLOT2 + 0x1000, 7)];
        yield* client.reset();
        return copies;
      },
      { cable },
    );
    expect(result()).toEqual([data, Uint8Array.of(1, 2, 3, 4, 1, 2, 0xff)]);
  });
});

it("answers with NXP's status codes", () => {
  const list = (client) => [
    client.getProperty(0x77),
    client.setProperty(1, 0),
    client.setProperty(10, 2),
    client.setProperty(10, 0),
    client.command(0x13, []),
    client.command(0x02, [SLOT2]),
    client.configureMemory(9, 0x20202000),
    client.configureMemory(0x101, 0x20202000),
    client.writeMemory(0x60100000, new Uint8Array(4)),
  ];
  expect(statuses(running(), list)).toEqual([10300, 10301, 10302, 0, 10000, 4, 0, 4, 10203]);
});

it.each([0x2000, 0x20202000, 0x20008000, 0x10c000])("takes an option block at %d, as SPSDK sends it", (address) => {
  const list = (client) => [
    client.command(0x05, [address, 4, 0xc0000007]),
    client.configureMemory(9, address),
    client.command(0x05, [address + 510, 4, 0]),
    client.readMemory(address, 4),
  ];
  expect(statuses(running(), list)).toEqual([0, 0, 10200, 10200]);
});

describe("is no way round secure boot", () => {
  it.each(BOARDS)("on $name, nothing but the slots can be changed", (board) => {
    const { flash, map } = board;
    const rig = running(board);
    rig.array.load(0, randomBytes(0x2000, 2));
    rig.run();
    const before = rig.array.dump(0, map.customer.offset + 0x1000);
    const at = (offset) => flash.base + offset;
    const ranges = [
      ...[0, map.sbl.size - 4, ...map.records, map.swap.offset, map.customer.offset, flash.size].map((offset) => [
        at(offset),
        4,
      ]),
      [at(map.sbl.size - 4), map.slot1 - map.sbl.size + 8],
      [at(map.slot2 + map.slotSize - 4), 8],
      [at(map.slot1), 2 ** 32 - at(map.slot1) + 4],
      [at(map.slot1), 2 ** 32 - 1],
      [2 ** 32 - 4, 8],
      [0x20000000, 4],
      [0xe000ed0c, 4],
    ];
    const list = (client) =>
      ranges.flatMap((range) => [
        client.command(0x02, range),
        client.command(0x04, range),
        client.command(0x05, [...range, 0]),
      ]);
    expect(new Set(statuses(rig, list))).toEqual(new Set([RANGE_INVALID]));
    expect(Buffer.compare(rig.array.dump(0, before.length), before)).toBe(0);
  });

  it.each(SETUPS)("flash-erase-all on $name leaves SBL, and the counter that blocks a rollback", (board) => {
    const rig = new Rig(board).put(1, makeImage("2.0", { application: PASSING, securityCounter: 5 }));
    const sbl = randomBytes(0x1000, 3);
    rig.array.load(0, sbl);
    const old = makeImage("1.0", { application: PASSING, securityCounter: 4 });
    const list = (client) => [client.eraseAll(), client.writeMemory(addressOf(board, 1), old)];
    expect(statuses(rig, list)).toEqual([0, 0]);
    expect(rig.array.dump(0, sbl.length)).toEqual(sbl);
    expect(rig.run().story).toEqual(["no-image"]);
  });

  it("executes only a verified image, at its own start", () => {
    const list = (client) => [client.execute(0x20000000), client.execute(0x60100500)];
    expect(statuses(running(), list)).toEqual([INVALID_ARGUMENT, INVALID_ARGUMENT]);
    expect(statuses(running().damage(1), (client) => [client.execute(0x60100400)])).toEqual([SECURITY_VIOLATION]);
    expect(talkTo(running(), (client) => client.execute(0x60100400)).story).toEqual(["boot 1.0.0+0 none"]);
  });

  it("reads neither RAM nor the customer's area, and nothing when reading is off", () => {
    const customer = REMAP_BOARD.flash.base + REMAP_BOARD.map.customer.offset;
    const list = (client) => [
      client.readMemory(0x20000000, 4),
      client.readMemory(customer, 4),
      client.readMemory(SLOT2, 4),
      client.readFuse(1),
    ];
    expect(statuses(running(), list)).toEqual([RANGE_INVALID, RANGE_INVALID, 0, 0]);
    expect(statuses(running(), list, { isp: { customerData: true } })).toEqual([RANGE_INVALID, 0, 0, 0]);
    expect(new Set(statuses(running(), list, { isp: { read: false } }))).toEqual(new Set([SECURITY_VIOLATION]));
  });

  it("programs fuses only when allowed, and never gives a key back", () => {
    const key = 0x29;
    const list = (client) => [
      client.programFuse(key, 1),
      client.programFuse(key, 2),
      client.readFuse(key),
      client.readFuse(key + 0x40),
    ];
    expect(statuses(running(), list)).toEqual([
      SECURITY_VIOLATION,
      SECURITY_VIOLATION,
      SECURITY_VIOLATION,
      INVALID_ARGUMENT,
    ]);
    expect(statuses(running(), list, { isp: { programFuses: true } })).toEqual([
      0,
      SECURITY_VIOLATION,
      SECURITY_VIOLATION,
      INVALID_ARGUMENT,
    ]);
  });

  it.each(SETUPS)("on $name, lets no host in before an unconfirmed image is reverted", (board) => {
    const rig = running(board).stage(makeImage("1.1"));
    expect(rig.run().story).toEqual(["boot 1.1.0+0 test"]);
    const { result, story } = talkTo(rig, function* (client) {
      const [, slot] = yield* client.getProperty(0xb0);
      const head = yield* client.readMemory(slot, 32);
      yield* client.execute(addressOf(board, 1));
      return head;
    });
    expect(result()).toEqual(FIRST.subarray(0, 32));
    expect(story.at(-1)).toMatch(/^boot 1.0.0/);
  });
});

describe("listening", () => {
  const late = (ms) =>
    function* (client, line) {
      while (line.now() < ms) yield ms;
      yield* client.connect(1000);
      yield* client.reset();
    };

  it.each([
    [5000, 4500, []],
    [5000, 5500, ["boot 1.0.0+0 none"]],
    [0, 0, ["boot 1.0.0+0 none"]],
  ])("for %d ms, with a host that speaks after %d", (timeoutMs, ms, story) => {
    expect(talkTo(running(), late(ms), { connect: false, isp: { timeoutMs } }).story).toEqual(story);
  });

  it("goes on for good with no image", () => {
    const { result, story } = talkTo(new Rig(boardNamed("lpc55s69")), late(200_000), { connect: false });
    expect([result(), story]).toEqual([undefined, ["no-image"]]);
  });

  it("ignores a link that is off", () => {
    expect(talkTo(running(), late(0), { connect: false, isp: { links: ["usb"] } }).story).toEqual([
      "boot 1.0.0+0 none",
    ]);
  });
});

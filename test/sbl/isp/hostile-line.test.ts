import fc from "fast-check";
import { expect, it } from "vitest";
import { flashImage } from "../../../tools/isp/flash-image.js";
import { encodeFrame } from "../../../tools/isp/transports.js";
import { makeImage, PASSING, REMAP_BOARD, Rig, SETUPS } from "../../support/rig.js";
import { addressOf, exchange, talkTo } from "./support.js";

const FIRST = makeImage("1.0", { application: PASSING });
const SECOND = makeImage("1.1", { application: PASSING, size: 2000 });
const running = (board = REMAP_BOARD) => new Rig(board).put(1, FIRST);
const NAK = [0x5a, 0xa2];
// From NXP's protocol manual: get-property 1, with its CRC.
const GET_VERSION = [0x5a, 0xa4, 0x0c, 0x00, 0x4b, 0x33, 7, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0, 0];
const command = (tag, flags, ...words) =>
  new Uint8Array(Uint32Array.of(tag | (flags << 8) | (words.length << 24), ...words).buffer);

/** Runs `disturb`, and then asks for the version as a fresh host would. */
function afterwards(rig, disturb, options) {
  return talkTo(
    rig,
    function* (client, line) {
      yield* client.getProperty(1);
      const answer = yield* disturb(line);
      yield* exchange(line, [0x5a, 0xa1], 12_000);
      yield* client.connect();
      const [version] = yield* client.getProperty(1);
      yield* client.reset();
      return { answer, version };
    },
    options,
  ).result();
}

it.each([
  ["a sound frame", GET_VERSION, [0x5a, 0xa1, 0x5a, 0xa4]],
  ["a frame after noise", [1, 0x5a, 0x5a, ...GET_VERSION], [0x5a, 0xa1, 0x5a, 0xa4]],
  ["a bad CRC", GET_VERSION.with(4, 0), NAK],
  ["an oversize length", [0x5a, 0xa4, 0xff, 0xff, 0, 0, ...new Uint8Array(3000)], NAK],
  ["half a frame", GET_VERSION.slice(0, 9), NAK],
])("answers %s, and goes on", (_, bytes, start) => {
  const { answer, version } = afterwards(running(), (line) => exchange(line, bytes));
  expect([answer.slice(0, 4), version]).toEqual([start, 0x4b030000]);
});

it("repeats a response that the host refuses", () => {
  const { answer } = afterwards(running(), function* (line) {
    return [(yield* exchange(line, GET_VERSION)).slice(2), yield* exchange(line, NAK)];
  });
  expect(answer[1]).toEqual(answer[0]);
});

it.each(SETUPS)("on $name, starts nothing half-written when the host goes away", (board) => {
  const rig = running(board);
  const { version } = afterwards(rig, function* (line) {
    yield* exchange(line, encodeFrame(0xa4, command(4, 1, addressOf(board, 2), SECOND.length)));
    yield* exchange(line, [0x5a, 0xa1, ...encodeFrame(0xa5, SECOND.subarray(0, 512))]);
  });
  expect([version, rig.run().story]).toEqual([0x4b030000, ["boot 1.0.0+0 none"]]);
});

it("boots through endless noise, and after a lone ping", () => {
  for (const noise of [
    [0x55, 0x5a, 0x00],
    [0x5a, 0xa6],
  ]) {
    function* babble(_, line) {
      yield* exchange(line, noise, 50);
      while (line.now() < 60_000) yield* exchange(line, [0x5a, 0x33], 50);
    }
    expect(talkTo(running(), babble, { connect: false }).story).toEqual(["boot 1.0.0+0 none"]);
  }
});

it.each(SETUPS)("on $name, boots the old or the new image after a power cut at any step of xsboot flash", (board) => {
  const flash = (cut) => {
    const rig = running(board);
    return { rig, ...talkTo(rig, (client) => flashImage(client, { bytes: SECOND }), { cut }) };
  };
  const { operations } = flash().flash;
  expect(operations).toBeGreaterThan(4);
  for (let operation = 1; operation <= operations; operation++) {
    const { rig, story } = flash({ operation, seed: operation });
    expect(story).toEqual(["power-cut"]);
    expect(rig.run().boots[0].version, `cut at ${operation}`).toMatch(/^1\.[01]\.0/);
  }
});

const word = fc.oneof(
  fc.nat(0xffffffff),
  fc.nat(0x400),
  fc.nat(0x400000).map((offset) => 0x60000000 + offset),
);
const packets = fc.oneof(
  // Not reset or execute, which end the session.
  fc
    .tuple(
      fc.nat(0x20).filter((tag) => tag !== 0x0b && tag !== 0x09),
      fc.nat(1),
      fc.array(word, { maxLength: 9 }),
    )
    .map(([tag, flags, words]) => [0, command(tag, flags, ...words)]),
  fc.uint8Array({ maxLength: 600 }).map((bytes) => [1, bytes]),
  fc.uint8Array({ maxLength: 40 }).map((bytes) => [2, bytes]),
);
const WRAP = {
  uart: (kind, bytes) => (kind === 2 ? bytes : [...encodeFrame(0xa4 + kind, bytes), 0x5a, 0xa1]),
  usb: (kind, bytes) => (kind === 2 ? bytes : [1 + kind, 0, bytes.length, bytes.length >> 8, ...bytes]),
};

it.each(["uart", "usb"])("survives any packets over %s, with SBL's own flash unchanged", (cable) => {
  const property = fc.property(fc.array(packets, { maxLength: 12 }), (all) => {
    const rig = running();
    const { version } = afterwards(
      rig,
      function* (line) {
        for (const [kind, bytes] of all) yield* exchange(line, WRAP[cable](kind, bytes), 300);
      },
      { cable, isp: { read: false } },
    );
    expect(version).toBe(0x4b030000);
    expect(rig.array.dump(0, 0xff000).every((byte) => byte === 0xff)).toBe(true);
  });
  fc.assert(property, { seed: 6, numRuns: 40 });
});

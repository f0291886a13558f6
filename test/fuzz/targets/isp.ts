// The first byte chooses the board and the link, and the rest is what the host sends. Every CRC is 0.
import assert from "node:assert";
import { COMMANDS } from "../../../sbl/isp/commands.js";
import { HidChannel } from "../../../sbl/isp/hid-channel.js";
import { DEFAULT_ISP_OPTIONS } from "../../../sbl/isp/options.js";
import { SerialChannel } from "../../../sbl/isp/serial-channel.js";
import { Session } from "../../../sbl/isp/session.js";
import { makeImage, Rig, SETUPS } from "../../support/rig.js";

const RIGS = SETUPS.map((board) => new Rig(board).put(1, makeImage("1.0", { size: 64 })));
const command = (tag, ...words) => [0, Buffer.from(Uint32Array.of(tag | (words.length << 24), ...words).buffer)];
const FRAMINGS = [
  ([kind, bytes]) => [0x5a, 0xa4 + kind, bytes.length, 0, 0, 0, ...bytes, ...Array(3).fill([0x5a, 0xa1]).flat()],
  ([kind, bytes]) => [4 + bytes.length, 1 + kind, 0, bytes.length, 0, ...bytes],
];

export const seeds = () =>
  SETUPS.flatMap(({ flash, map }, board) => {
    const [running, idle] = [flash.base + map.slot1, flash.base + map.slot2];
    return [
      [command(7, 1), command(7, 0xb0), command(12, 10, 1), command(15, 6, 4), command(14, 6, 4, 1), command(11)],
      [command(2, idle, 512), command(4, idle, 64), [1, Buffer.alloc(64, 7)], command(3, idle, 64)],
      [command(5, 0x2000, 4, 7), command(17, 9, 0x2000), command(5, idle, 512, 1), command(9, running, 0, 0)],
      [command(1), command(4, running, 32), [1, Buffer.alloc(32)], command(3, 0x9e400, 512)],
    ].flatMap((packets) => FRAMINGS.map((frame, link) => Buffer.of(2 * board + link, ...packets.flatMap(frame))));
  });

export function run(data) {
  const rig = RIGS[(data[0] >> 1) % RIGS.length]?.fork();
  if (!rig) return;
  const { device, mock } = rig.powerOn();
  const hal = { ...device.hal, bytes: { ...device.hal.bytes, crc16Xmodem: () => 0 } };
  let at = 1;
  function read(into, count) {
    const piece = data.subarray(at, at + count);
    into.set(piece);
    at += piece.length;
    if (at >= data.length) session.outcome = "boot";
    return piece.length;
  }
  const link = { read, receive: (into) => read(into, data[at++] ?? 0), write() {}, send: () => true };
  // A session answers any error with a status, which would hide a mistake of ours.
  let mistake;
  const watched = (perform) => (session) => {
    try {
      return perform(session);
    } catch (error) {
      if (error instanceof TypeError || error instanceof RangeError) mistake ??= error;
      throw error;
    }
  };
  const commands = Object.fromEntries(Object.entries(COMMANDS).map(([tag, perform]) => [tag, watched(perform)]));
  const channel = new (data[0] & 1 ? HidChannel : SerialChannel)(hal, link);
  const session = new Session({ ...device, hal }, DEFAULT_ISP_OPTIONS, channel, commands);
  for (const name of ["erase", "program"]) {
    const change = mock.flash[name].bind(mock.flash);
    mock.flash[name] = (offset, ...rest) => {
      if (offset < rig.board.map.sbl.size / 2) mistake ??= new Error(`SBL's flash was changed at ${offset}`);
      change(offset, ...rest);
    };
  }
  session.serve();
  assert.ifError(mistake);
  assert(!mock.fuses?.words.size && !mock.protectedPages?.cmpa.some(Boolean), "a fuse was burned");
}

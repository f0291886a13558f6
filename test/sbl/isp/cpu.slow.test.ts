import { expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { DEFAULT_ISP_OPTIONS } from "../../../sbl/isp/options.js";
import { flashImage } from "../../../tools/isp/flash-image.js";
import { armFirmware } from "../../support/arm-firmware.js";
import { ARM_RUN } from "../../support/arm-needs.js";
import { describeWith } from "../../support/needs.js";
import { makeImage, randomBytes } from "../../support/rig.js";
import { addressOf, statusOf, talkTo } from "./support.js";

const isp = { ...DEFAULT_ISP_OPTIONS, timeoutMs: 1000, programFuses: true };
const firmwareOf = (board) => armFirmware(board, { isp, keyType: "rsa-2048" });

function* roundTrip(client, board, lengths) {
  for (const [index, length] of lengths.entries()) {
    const [address, data] = [addressOf(board, 2) + 0x1000 * index, randomBytes(length, index)];
    yield* client.writeMemory(address, data);
    expect(yield* client.readMemory(address, length)).toEqual(data);
  }
  yield* client.reset();
}

describeWith(ARM_RUN, "ISP in sbl.bin, in the CPU emulator", () => {
  it.each(BOARDS)("fits 320 KiB on $name, and boots when no host speaks", async (board) => {
    const firmware = await firmwareOf(board);
    expect(firmware.files["sbl.bin"].length).toBeLessThanOrEqual(320 * 1024);
    expect(firmware.device().run().story).toEqual(["boot 1.0.0+0 none"]);
  });

  it.each(BOARDS.flatMap((board) => ["uart", "usb"].map((cable) => [board.name, cable])))(
    "stages an image on %s over %s",
    async (board, cable) => {
      const firmware = await firmwareOf(board);
      const image = makeImage("1.1", { key: firmware.key });
      const device = firmware.device();
      talkTo(device, (client) => flashImage(client, { bytes: image }), { cable }).result();
      expect(device.holds(2, image)).toBe(true);
      expect(device.trailer(firmware.mode === "swap" ? 2 : "flag")[16]).toBe(0x77);
    },
  );

  it.each(
    ["evkmimxrt1010", "evkmimxrt600", "lpc55s69"].flatMap((name) => [9600, 57600, 230400].map((baud) => [name, baud])),
  )("on %s, finds a host's rate of %d", async (name, baud) => {
    const firmware = await firmwareOf(name);
    expect(
      talkTo(firmware.device(), (client) => roundTrip(client, firmware.board, [700]), { host: { baud } }).result(),
    ).toBeUndefined();
  });

  it.each(["evkmimxrt1060", "lpc55s69"].flatMap((name) => [false, true].map((isFullSpeed) => [name, isFullSpeed])))(
    "on %s, takes reports that end with a packet (full speed: %s)",
    async (name, isFullSpeed) => {
      const firmware = await firmwareOf(name);
      const script = (client) => roundTrip(client, firmware.board, [60, 508, 1016, 1017]);
      expect(talkTo(firmware.device(), script, { cable: "usb", host: { isFullSpeed } }).result()).toBeUndefined();
    },
  );

  it.each(BOARDS.filter(({ chip }) => chip.fuses))("programs and reads a fuse of $name", async (board) => {
    const index = board.core === "cortex-m33" ? 0x78 : board.name === "evkmimxrt1170" ? 0x30 : 0x18;
    const { result, mock } = talkTo((await firmwareOf(board)).device(), function* (client) {
      yield* client.programFuse(index, 0x80000001);
      const value = yield* client.readFuse(index);
      const again = yield* statusOf(client.programFuse(index, 2));
      yield* client.reset();
      return [value, again];
    });
    // Where words have check bits, the part refuses a second write.
    const hasCheckBits = index !== 0x18;
    expect(result()).toEqual([0x80000001, hasCheckBits ? 52802 : 0]);
    expect(mock.fuses.peek(index)).toBe(hasCheckBits ? 0x80000001 : 0x80000003);
  });

  it("writes and reads the LPC55S69's protected pages", async () => {
    const page = new Uint8Array(512).fill(1, 4, 8);
    const { result } = talkTo((await firmwareOf("lpc55s69")).device(), function* (client) {
      const copies = [];
      for (const address of [0x9de00, 0x9e400]) {
        yield* client.writeMemory(address, page);
        copies.push(yield* client.readMemory(address, 512));
      }
      copies.push(yield* statusOf(client.writeMemory(0x9de00, page)));
      yield* client.reset();
      return copies;
    });
    expect(result()).toEqual([page, page, 105]);
  });
});

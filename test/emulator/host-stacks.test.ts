// What an interrupt-driven stack, such as NXP's, needs of the card and USB models. Our own drivers bring each up first.
import { describe, expect, it } from "vitest";
import { boardNamed } from "../../boards/index.js";
import { hubDevice } from "../../emulator/models/usb/hub.js";
import { numberedBlocks, openSlot, readBlocks } from "../hal/nxp/sd/slot-rig.js";
import { CONTROLLERS, numberedDisk, UsbRig } from "../hal/nxp/usb/rig.js";

const RAM = 0x20240000;

function accessTo({ memory }, base) {
  return {
    read: (offset) => memory.read(base + offset, 4),
    write: (offset, value) => memory.write(base + offset, 4, value),
    putWords: (address, ...words) => memory.writeBlock(address, new Uint8Array(Uint32Array.from(words).buffer)),
    isPending: (irq) => ((memory.read(0xe000e200 + 4 * (irq >> 5), 4) >>> (irq & 31)) & 1) === 1,
  };
}

describe("a card", () => {
  const [R1, WITH_DATA] = [0x1a0000, 0x200000];
  const AT_41_MHZ = 0x8f0020;

  async function selected() {
    const { soc, insert, objections } = await openSlot(boardNamed("evkmimxrt1060"));
    const card = insert();
    const { read, write, putWords, isPending } = accessTo(soc, 0x402c0000);
    function command(index, argument, length = 0) {
      putWords(RAM, (length << 16) | 0x23, RAM + 8);
      const settings = { 4: length, 8: argument, 48: -1, 72: 0x11, 88: RAM };
      for (const [offset, value] of Object.entries(settings)) write(Number(offset), value);
      write(0xc, (index << 24) | R1 | (length && WITH_DATA));
      soc.spend(2);
      return [...soc.memory.readBlock(RAM + 8, length)];
    }
    return { soc, card, command, read, write, isPending, objections };
  }

  it("gives its configuration and status in short blocks, and the controller interrupts", async () => {
    const { command, write, isPending } = await selected();
    command(55, 0xb3680000);
    expect([command(51, 0, 8), isPending(110)]).toEqual([[2, 5, 0, 0, 0, 0, 0, 0], false]);
    write(0x38, 0x2);
    command(55, 0xb3680000);
    expect([command(13, 0, 64)[0], isPending(110)]).toEqual([0x80, true]);
  });

  it("takes more than 25 MHz only once it is switched to high speed", async () => {
    const { soc, card, command, read, write } = await selected();
    const slow = read(0x2c);
    function setClock(value) {
      write(0xc0, 0);
      write(0x2c, value);
      soc.spend(1);
    }
    expect(command(6, 0x00fffff1, 64)[16]).toBe(1);
    setClock(AT_41_MHZ);
    expect(() => command(13, 0xb3680000)).toThrow(/is clocked at/);
    setClock(slow);
    command(6, 0x80fffff1, 64);
    setClock(AT_41_MHZ);
    expect(readBlocks(card, 5, 2)).toEqual(numberedBlocks(5, 2));
  });
});

describe("an EHCI", () => {
  const [USBCMD, USBSTS, USBINTR, FRINDEX] = [0x140, 0x144, 0x148, 0x14c];

  it("interrupts at a change of its port with no access to a register, and counts microframes", () => {
    const rig = new UsbRig(CONTROLLERS[0]);
    rig.pollFor(300);
    const { read, write, isPending } = accessTo(rig.soc, 0x402e0000);
    write(USBINTR, 0x4);
    const start = read(FRINDEX);
    rig.soc.spend(10);
    expect([isPending(113), read(FRINDEX) - start]).toEqual([false, 81]);
    rig.plugStorage(numberedDisk());
    rig.soc.spend(2);
    expect(isPending(113)).toBe(true);
  });

  it("polls a hub's status from its periodic schedule, and lets only an idle queue head be edited", () => {
    const rig = new UsbRig(CONTROLLERS[0]);
    let plugged: unknown;
    rig.device = hubDevice([() => undefined, () => plugged], rig.now);
    rig.pollFor(1500);
    const { read, write, putWords, isPending } = accessTo(rig.soc, 0x402e0000);
    const [head, qtd, data] = [RAM + 0x1000, RAM + 0x1040, RAM + 0x1080];
    const endpoint = 0x12101;
    putWords(RAM, ...Array(1024).fill(head + 2));
    putWords(head, 1, endpoint, 0x40000001, 0, qtd, 1, 0, 0, 0, 0, 0, 0);
    putWords(qtd, 1, 1, 0x18d80, data, 0, 0, 0, 0);
    write(0x154, RAM);
    write(USBSTS, -1);
    write(USBINTR, 0x1);
    write(USBCMD, read(USBCMD) | 0x10);
    rig.soc.spend(20);
    expect(isPending(113)).toBe(false);
    putWords(head + 4, endpoint + 1);
    expect(() => rig.soc.spend(2)).toThrow("a queue head is changed during a transfer");
    putWords(head + 4, endpoint);
    read(USBSTS);
    plugged = hubDevice([], rig.now);
    rig.soc.spend(3);
    expect([isPending(113), rig.soc.memory.read(data, 1)]).toEqual([true, 0x4]);
    putWords(head + 4, endpoint + 1);
    expect(() => rig.soc.spend(2)).not.toThrow();
  });
});

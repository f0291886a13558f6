// Each board's clocks, PHY, pins and controller, and what the models make of a driver that leaves a step out.
import { describe, expect, it } from "vitest";
import { blocksOf, KITS, numberedDisk, UsbRig } from "./rig.js";

const medium = numberedDisk();

describe.each(KITS)("$name", (kit) => {
  it.each(["high", "full"])("reads a %s-speed stick", (speed) => {
    const rig = new UsbRig(kit);
    expect(rig.pollFor(500)).toBeUndefined();
    rig.plugStorage(medium, { speed });
    const disk = rig.awaitDisk();
    expect(disk).toMatchObject({ blockSize: 512, blockCount: 4096 });
    expect(blocksOf(disk, 4077, 19)).toBe(blocksOf(medium, 4077, 19));
    rig.device = undefined;
    expect(rig.poll()).toBeUndefined();
    expect(rig.complaints).toEqual([]);
  });

  it("finds a stick that was configured before a reset", () => {
    const rig = new UsbRig(kit);
    rig.plugStorage(medium);
    rig.awaitDisk();
    rig.soc.start("software");
    rig.start();
    expect(blocksOf(rig.awaitDisk(), 7, 1)).toBe(blocksOf(medium, 7, 1));
  });
});

/** A bus on which writes to one register are lost, in sequences too. */
const losing = (register) => (bus) => {
  const scrap = bus.reserve(4, 4);
  return {
    ...bus,
    write32: (address, value) => bus.write32(address === register ? scrap : address, value),
    run: (words) => bus.run(words.map((word) => (word === register ? scrap : word))),
  };
};

function rigLosing(name, register) {
  const rig = new UsbRig(
    KITS.find((kit) => kit.name === name),
    losing(register),
  );
  rig.plugStorage(medium);
  return rig;
}

describe("a step left out", () => {
  it.each([
    ["evkmimxrt1060", "PLL_USB1_SET", 0x400d8014, "USB clocks are off"],
    ["evkmimxrt1060", "REG_3P0", 0x400d8120, "regulator is off"],
    ["evkmimxrt1010", "CHRG_DETECT_SET", 0x400d81b4, "charger detector"],
    ["evkmimxrt1010", "USBMODE", 0x400e41a8, "device role"],
    ["evkmimxrt1170", "PWD", 0x40434000, "powered down"],
    ["evkmimxrt1170", "PLL_SIC_SET", 0x404340a4, "starting the USB PLL failed"],
    ["evkmimxrt500", "PDRUNCFG1_CLR", 0x40002634, "RAM has no power"],
    ["evkmimxrt500", "USBHSFCLKSEL", 0x40001660, "starting the USB PLL failed"],
    ["evkmimxrt600", "MAINCLKSELB", 0x40001434, "too slow"],
    ["evkmimxrt600", "SYSPLL0NUM", 0x40001210, "main PLL"],
    ["lpc55s69", "XO32M_CTRL", 0x40013020, "no crystal"],
    ["lpc55s69", "PORTMODE", 0x400a3050, "device role"],
  ])("on %s, %s is missed", (name, _, register, complaint) => {
    const rig = rigLosing(name, register);
    expect(rig.pollFor(1000)).toBeUndefined();
    expect(rig.complaints).toEqual([expect.stringContaining(complaint)]);
  });

  it.each([
    ["evkmimxrt600", 0x40004170],
    ["lpc55s69", 0x400010f4],
  ])("on %s, a stick gets no power without its pin", (name, register) => {
    const rig = rigLosing(name, register);
    expect(rig.pollFor(1000)).toBeUndefined();
    expect(rig.device.portResets).toBe(0);
  });
});

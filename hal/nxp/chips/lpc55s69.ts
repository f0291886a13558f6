import type { Attach } from "../board-support.js";
import type { Chip, MbiFacts } from "../chip.js";
import { hashcrypt } from "../hash/hashcrypt.js";
import { attachHid } from "../isp/hid-link.js";
import { ip3511Device } from "../isp/ip3511.js";
import { attachUart } from "../isp/serial-link.js";
import { plainBoot } from "../m33/boot-image.js";
import { m33Io } from "../m33/io.js";
import { gate, LPC55_GPIO, LPC55_RTC, lpc55Flexcomm, lpc55Usart } from "../m33/lpc55.js";
import { attachPages } from "../m33/lpc55-pages.js";
import { PINT_LIMITS } from "../m33/pint.js";
import { m33Ports } from "../m33/ports.js";
import { attachPrince } from "../m33/prince.js";
import { faultFlags } from "../m33/rtc.js";
import { skbootRom } from "../m33/skboot.js";
import { usartForIsp } from "../m33/usart.js";
import { pioBanks } from "../pads.js";
import { m33Probes, type Probes } from "../probes.js";
import { openIp3516 } from "../usb/ip3516.js";
import { LPC55_USB, USBHSD } from "../usb/lpc55.js";
import { withPortPins } from "../usb/port-pins.js";
import { attachUdisk } from "../usb/udisk.js";
import type { ConsoleWiring, IoWiring, Ports, UdiskWiring } from "../wiring.js";

export { openLpc55 as openBoard } from "../m33/lpc55.js";
export { lpc55Slot as card } from "../sd/lpc55-slot.js";

const MBI: MbiFacts = {
  format: "mbi",
  apiTree: 0x130010f0,
  skbootOffset: 0x28,
  hashcryptIrq: 54,
  scratchEnd: 0x20004000,
};

export function describe(): Chip {
  const settings = {
    output: 0x100,
    input: 0x100,
    pulledUp: 0x120,
    pulledDown: 0x110,
    openDrain: 0x300,
    bus: 0x160,
    clock: 0x140,
  };
  return {
    name: "lpc55s69",
    core: "cortex-m33",
    interruptCount: 60,
    // SRAM 0 to 3. SRAM 4 is the PowerQuad's, and SRAM X the ROM's and the CASPER's.
    ram: [{ name: "SRAM", address: 0x20000000, size: 0x40000, executable: true, dma: true }],
    // SYSCON.AHBCLKCTRLSET0: SRAM 1 to 4.
    startupFlags: ["-DRAM_CLOCK_SET=0x40000220", "-DRAM_CLOCK_BITS=0x78", ...faultFlags(LPC55_RTC)],
    flash: { base: 0, kinds: ["internal"], size: 630 * 1024, pins: [], canRemap: false },
    boot: plainBoot(),
    rom: MBI,
    pads: pioBanks(0x40001000, [32, 32], settings),
    edgeLimits: PINT_LIMITS,
    uarts: [0, 7],
    i2cs: [0, 7],
    cardGpios: [],
  };
}

export function udisk(wiring: UdiskWiring): Attach {
  return attachUdisk((bus, clock) => openIp3516(bus, clock, withPortPins(LPC55_USB, m33Ports(LPC55_GPIO), wiring)));
}

export function ispUart(wiring: ConsoleWiring): Attach {
  return attachUart((bus) => usartForIsp(bus, lpc55Usart(wiring)));
}

export function ispUsb(): Attach {
  return attachHid((bus, clock) => ip3511Device(bus, clock, LPC55_USB, USBHSD));
}

export function fuses(): Attach {
  return attachPages;
}

export function encryptedXip(): Attach {
  return attachPrince;
}

export function rom(): Attach {
  return skbootRom(MBI);
}

export function probes(): Probes {
  return m33Probes(0x40000ffc, MBI.apiTree, [93, 99]);
}

export function io(wiring: IoWiring): Attach {
  const pint = { base: 0x40004000, select: 0x400060c0, gate: gate(0, (1 << 18) | (1 << 11)) };
  return m33Io(LPC55_GPIO, pint, lpc55Flexcomm, wiring);
}

export function ports(): Ports {
  return m33Ports(LPC55_GPIO);
}

export function hashEngine(): Attach {
  return hashcrypt(0x400a4000, gate(2, 1 << 18));
}

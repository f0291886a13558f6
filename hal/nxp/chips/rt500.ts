import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip } from "../chip.js";
import { attachHid } from "../isp/hid-link.js";
import { ip3511Device } from "../isp/ip3511.js";
import { CLKCTL0, CLKCTL1, openRtxxx } from "../m33/rtxxx.js";
import { attachRomFuses } from "../m33/rtxxx-fuses.js";
import { skbootRom } from "../m33/skboot.js";
import { m33Probes, type Probes } from "../probes.js";
import { rtxxxUsdhc } from "../sd/rtxxx-usdhc.js";
import { usdhcSlot } from "../sd/usdhc-slot.js";
import { openIp3516 } from "../usb/ip3516.js";
import { withPortPins } from "../usb/port-pins.js";
import { RT500_USB, USBHSD } from "../usb/rtxxx.js";
import { attachUdisk } from "../usb/udisk.js";
import type { CardWiring, ConsoleWiring, FlashWiring, IoWiring, UdiskWiring } from "../wiring.js";
import { describeFamily, FUSES, hashcryptAt, ioFrom, mbiOf, ports } from "./rtxxx-family.js";

export { encryptedXip, ispUart, ports } from "./rtxxx-family.js";

const ROM_TREE = 0x1302f000;
const FROCLKSTATUS = CLKCTL0 + 0x10c;
const FRODIVOEN = CLKCTL0 + 0x110;
const CT32BIT0FCLKSEL = CLKCTL1 + 0x7a0;
const CLOCK_OK = 1;
const ALL_OUTPUTS = 0x1f;

export function describe(): Chip {
  return {
    ...describeFamily({ ramSize: 0x280000, padCounts: [32, 32, 32, 32, 32, 32, 28], flashFuses: [] }),
    name: "rt500",
    interruptCount: 74,
    flash: { base: 0x08000000, kinds: ["octal-ddr"], pins: [[50, 60]], canRemap: true },
    rom: mbiOf(ROM_TREE),
  };
}

export function openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport {
  return openRtxxx(bus, flash, console, {
    rom: { tree: ROM_TREE, instance: 1 },
    froHz: 192e6,
    startFro: (steps) => steps.poll(FROCLKSTATUS, CLOCK_OK, CLOCK_OK).write32(FRODIVOEN, ALL_OUTPUTS),
    flashDivider: 2,
    usartSource: 0,
    usartHz: 48e6,
    timerSelect: CT32BIT0FCLKSEL,
    timerSource: 1,
  });
}

export function card(wiring: CardWiring): Attach {
  return usdhcSlot(rtxxxUsdhc(96e6, 0x300), ports(), wiring);
}

export function udisk(wiring: UdiskWiring): Attach {
  return attachUdisk((bus, clock) => openIp3516(bus, clock, withPortPins(RT500_USB, ports(), wiring)));
}

export function ispUsb(): Attach {
  return attachHid((bus, clock) => ip3511Device(bus, clock, RT500_USB, USBHSD));
}

export function fuses(): Attach {
  return attachRomFuses(ROM_TREE, FUSES);
}

export function rom(): Attach {
  return skbootRom(mbiOf(ROM_TREE));
}

export function probes(): Probes {
  return m33Probes(0x40002064, 0x1302f000, [186, 198]);
}

export function io(wiring: IoWiring): Attach {
  return ioFrom(0, 48e6, wiring);
}

export function hashEngine(): Attach {
  return hashcryptAt(0x40208000);
}

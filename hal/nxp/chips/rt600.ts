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
import { RT600_USB, USBHSD } from "../usb/rtxxx.js";
import { attachUdisk } from "../usb/udisk.js";
import type { CardWiring, ConsoleWiring, FlashWiring, IoWiring, UdiskWiring } from "../wiring.js";
import { describeFamily, FUSES, hashcryptAt, ioFrom, mbiOf, ports } from "./rtxxx-family.js";

export { encryptedXip, ispUart, ports } from "./rtxxx-family.js";

const ROM_TREE = 0x1303f000;
const FFROCTL0 = CLKCTL0 + 0x100;
const CT32BIT0FCLKSEL = CLKCTL1 + 0x720;
const TRIM_RANGE = 0xc0000;

export function describe(): Chip {
  return {
    ...describeFamily({
      ramSize: 0x180000,
      padCounts: [32, 32, 32, 32, 11],
      flashFuses: [{ name: "the EVK's flash reset pin", word: 0x61, mask: 0x314000 }],
      isOnPortB: true,
    }),
    name: "rt600",
    interruptCount: 60,
    flash: {
      base: 0x08000000,
      kinds: ["octal-sdr"],
      pins: [
        [43, 46],
        [61, 61],
        [81, 83],
        [86, 87],
      ],
      canRemap: true,
    },
    rom: mbiOf(ROM_TREE),
  };
}

export function openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport {
  // The FRO stays as it is trimmed.
  const froHz = bus.read32(FFROCTL0) & TRIM_RANGE ? 60e6 : 48e6;
  return openRtxxx(bus, flash, console, {
    rom: { tree: ROM_TREE, instance: 0 },
    froHz,
    flashDivider: 1,
    usartSource: 1,
    usartHz: froHz,
    timerSelect: CT32BIT0FCLKSEL,
    timerSource: 2,
  });
}

/** The FRO is trimmed to 48 or 60 MHz. The bus's voltage comes from the PMIC, which is left as it is. */
export function card(wiring: CardWiring): Attach {
  return usdhcSlot(rtxxxUsdhc(60e6, 0xc0), ports(), wiring);
}

export function udisk(wiring: UdiskWiring): Attach {
  return attachUdisk((bus, clock) => openIp3516(bus, clock, withPortPins(RT600_USB, ports(), wiring)));
}

export function ispUsb(): Attach {
  return attachHid((bus, clock) => ip3511Device(bus, clock, RT600_USB, USBHSD));
}

export function fuses(): Attach {
  return attachRomFuses(ROM_TREE, FUSES);
}

export function rom(): Attach {
  return skbootRom(mbiOf(ROM_TREE));
}

export function probes(): Probes {
  return m33Probes(0x40002064, 0x1303f000, [46, 62]);
}

export function io(wiring: IoWiring): Attach {
  return ioFrom(1, 60e6, wiring);
}

export function hashEngine(): Attach {
  return hashcryptAt(0x40158000);
}

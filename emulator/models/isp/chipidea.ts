// The device role of the i.MX RT's USB controller, for transfers of one packet.
import type { MockCables } from "../../../hal/mock/cables.js";
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { refusing } from "../usb/phy.js";
import type { UsbSupply } from "../usb/supplies.js";
import { connectComputer, type DevicePort, type Handshake, packetMovers } from "./computer.js";

const USBCMD = 0x140;
const USBMODE = 0x1a8;
const USB_USBCMD_RS_MASK = 0x1;
const USB_USBCMD_RST_MASK = 0x2;
const USB_USBSTS_URI_MASK = 0x40;
const USB_DEVICEADDR_USBADRA_MASK = 0x1000000;
const USB_PORTSC1_HSP_MASK = 0x200;
const USB_USBMODE_CM_DEVICE = 2;
const ENDPTCTRL = { stall: 0x1, type: 0xc, toggleReset: 0x40, enable: 0x80 };
const DTD_ACTIVE = 0x80;

const bitOf = (pipe: number): number => 1 << ((pipe >> 1) + 16 * (pipe & 1));

function deviceRole(chip: Chip, address: number, supply: UsbSupply, cables: MockCables): Peripheral & { stop(): void } {
  const { memory } = chip;
  /** The transfer descriptor of each primed pipe. */
  const primed = new Map<number, number>();
  const toggles: number[] = [];
  let busAddress = 0;
  const headOf = (pipe: number): number => block.get("ENDPTLISTADDR") + 64 * pipe;
  const controlOf = (pipe: number): number => block.get("ENDPTCTRL", pipe >> 1) >>> (16 * (pipe & 1));
  const pipesIn = (bits: number): number[] => [0, 1, 2, 3, 4, 5].filter((pipe) => bits & bitOf(pipe));

  function prime(pipe: number): void {
    const transfer = memory.read(headOf(pipe) + 8, 4);
    if (transfer % 32 || !(memory.read(transfer + 4, 4) & DTD_ACTIVE))
      throw new ModelError("a USB pipe is primed with no active transfer");
    if (memory.read(headOf(pipe) + 12, 4) & 0xc0)
      throw new ModelError("a USB pipe is primed while its head is active or halted");
    if (pipe > 1 && !(controlOf(pipe) & ENDPTCTRL.enable)) throw new ModelError("a USB pipe is primed while it is off");
    primed.set(pipe, transfer);
  }

  function transact(pipe: number, move: (buffer: number, length: number) => number): Handshake | undefined {
    const transfer = primed.get(pipe);
    if (controlOf(pipe) & ENDPTCTRL.stall) return "stall";
    if (transfer === undefined) return "nak";
    const length = memory.read(transfer + 4, 4) >>> 16;
    if (length > ((memory.read(headOf(pipe), 4) >> 16) & 0x7ff))
      throw new ModelError("a USB transfer of several packets is not modelled");
    memory.write(transfer + 4, 4, (length - move(memory.read(transfer + 8, 4), length)) << 16);
    primed.delete(pipe);
    toggles[pipe] ^= 1;
    return undefined;
  }

  const port: DevicePort = {
    isAttached: () => (block.get("USBCMD") & USB_USBCMD_RS_MASK) !== 0 && !supply.phy.problem(),
    address: () => busAddress,
    reset(isHighSpeed) {
      block.set("USBSTS", USB_USBSTS_URI_MASK);
      block.set("PORTSC1", isHighSpeed ? USB_PORTSC1_HSP_MASK : 0);
      block.set("DEVICEADDR", 0);
      busAddress = 0;
    },
    setup(request) {
      memory.writeBlock(headOf(0) + 40, request);
      block.set("ENDPTSETUPSTAT", 1);
      block.set("ENDPTCTRL", block.get("ENDPTCTRL") & ~0x10001);
    },
    toggleOf: (pipe) => toggles[pipe],
    ...packetMovers(chip, transact, () => {
      busAddress = block.get("DEVICEADDR") >>> 25;
    }),
  };
  const look = connectComputer(chip, port, cables);

  const block = registerBlock<string>(
    "USB",
    address,
    {
      DCCPARAMS: { offset: 0x124, reset: 0x188, writable: 0 },
      USBCMD: { offset: USBCMD, write: look },
      // It raises no interrupt, so a program that waits for one sees no computer.
      USBINTR: { offset: 0x148 },
      USBMODE: { offset: USBMODE, reset: USB_USBMODE_CM_DEVICE, writable: ~3 },
      USBSTS: {
        offset: 0x144,
        clearedByOne: USB_USBSTS_URI_MASK,
        read(stored) {
          look();
          return stored;
        },
      },
      DEVICEADDR: {
        offset: 0x154,
        write(value) {
          if (!(value & USB_DEVICEADDR_USBADRA_MASK)) busAddress = value >>> 25;
        },
      },
      ENDPTLISTADDR: { offset: 0x158, writable: 0xfffff800 },
      PORTSC1: { offset: 0x184, writable: 0 },
      ENDPTSETUPSTAT: { offset: 0x1ac, clearedByOne: 0xffff },
      ENDPTPRIME: { offset: 0x1b0, writable: 0, write: (bits) => pipesIn(bits).forEach(prime) },
      ENDPTFLUSH: { offset: 0x1b4, writable: 0, write: (bits) => pipesIn(bits).map((pipe) => primed.delete(pipe)) },
      ENDPTCTRL: {
        offset: 0x1c0,
        count: 3,
        write(value, _, endpoint) {
          for (const pipe of [2 * endpoint, 2 * endpoint + 1]) {
            const half = value >>> (16 * (pipe & 1));
            if (endpoint > 0 && !(half & ENDPTCTRL.type))
              throw new ModelError("half of a USB endpoint is left as control");
            if (half & ENDPTCTRL.toggleReset) toggles[pipe] = 0;
          }
        },
      },
    },
    refusing("USB", () => supply.problem("device")),
  );
  return { ...block, stop: () => block.set("USBCMD", 0) };
}

/** The controller is a device from the write of that mode to its next reset, and otherwise `host`. */
export function dualRole(chip: Chip, host: Peripheral, supply: UsbSupply, cables: MockCables): Peripheral {
  let device: ReturnType<typeof deviceRole> | undefined;
  return {
    ...host,
    size: 0x200,
    read: (offset, size) => (device ?? host).read(offset, size),
    write(offset, size, value) {
      if (offset === USBCMD && value & USB_USBCMD_RST_MASK) {
        device?.stop();
        device = undefined;
      }
      if (!device && offset === USBMODE && (value & 3) === USB_USBMODE_CM_DEVICE)
        device = deviceRole(chip, host.address, supply, cables);
      else (device ?? host).write(offset, size, value);
    },
  };
}

// Each EVK's USB port, and the stick that stands for the simulator's U-disk.
import type { Board } from "../../../boards/board.js";
import type { BlockDevice } from "../../../hal/drive.js";
import type { MockCables } from "../../../hal/mock/cables.js";
import type { AddOn, ChipModel, RamBank } from "../../chip-model.js";
import { dualRole } from "../isp/chipidea.js";
import { ip3511 } from "../isp/ip3511.js";
import type { UsbDevice } from "./device.js";
import { ehci } from "./ehci.js";
import { ip3516 } from "./ip3516.js";
import type { Socket } from "./port.js";
import { SENSE } from "./scsi-unit.js";
import { storageDevice } from "./storage.js";
import { lpc55Supply, type OpenSupply, rt10xxSupply, rt1170Supply, rtxxxSupply } from "./supplies.js";

interface UsbFacts {
  /** Of the controller that can be a host. */
  readonly address: number;
  readonly supply: OpenSupply;
  /** Of an EHCI. */
  readonly irq?: number;
  /** An IP3516 has RAM of its own, and a second controller beside it for the device role. */
  readonly ram?: RamBank;
  readonly device?: number;
}

const usbRam = (address: number): RamBank => ({ name: "USB RAM", address, size: 0x4000 });
const RT10XX: UsbFacts = { address: 0x402e0000, supply: rt10xxSupply, irq: 113 };

const USB_FACTS: Readonly<Record<string, UsbFacts>> = {
  evkmimxrt1010: { ...RT10XX, address: 0x400e4000, irq: 25 },
  evkmimxrt1020: RT10XX,
  evkbmimxrt1050: RT10XX,
  evkmimxrt1060: RT10XX,
  evkmimxrt1064: RT10XX,
  evkmimxrt1170: { address: 0x40430000, supply: rt1170Supply, irq: 136 },
  evkmimxrt500: { address: 0x40145000, supply: rtxxxSupply(0xc0), ram: usbRam(0x40140000), device: 0x40144000 },
  evkmimxrt600: { address: 0x40145000, supply: rtxxxSupply(0x30), ram: usbRam(0x40140000), device: 0x40144000 },
  lpc55s69: { address: 0x400a3000, supply: lpc55Supply, ram: usbRam(0x40100000), device: 0x40094000 },
};

/** On the RT500 and RT600, the model also needs `withMemoryPower`. With `cables` the port can be a device too. */
export function withUsbHost(model: ChipModel, board: Board, socket: Socket, cables?: MockCables): ChipModel {
  if (!Object.hasOwn(USB_FACTS, board.name)) return model;
  const { address, supply: openSupply, ram, device, irq = 0 } = USB_FACTS[board.name];
  return {
    ...model,
    ram: ram && !model.ram.includes(ram) ? [...model.ram, ram] : model.ram,
    start(chip, cause) {
      const hardware = model.start(chip, cause);
      const supply = openSupply(chip, hardware);
      const host = ram ? ip3516(chip, address, ram, supply, socket) : ehci(chip, address, irq, supply, socket);
      const roles = !cables
        ? [host]
        : device
          ? [host, ip3511(chip, device, address, supply, cables)]
          : [dualRole(chip, host, supply, cables)];
      return { ...hardware, peripherals: [...supply.peripherals, ...roles, ...hardware.peripherals] };
    },
  };
}

/** Well within the time after which the simulator takes a boot to be idle. */
const READY_MS = 500;

/** An ordinary stick: it stalls GET MAX LUN, reports UNIT ATTENTION, and takes a moment to become ready. */
export const withUdisk: AddOn = (model, { board, mock }) => {
  const sticks = new WeakMap<BlockDevice, UsbDevice>();
  const now = (): number => mock.clock.time;
  return withUsbHost(
    model,
    board,
    () => {
      const disk = mock.drive("udisk").poll();
      if (disk && !sticks.has(disk)) {
        const readyAt = now() + READY_MS;
        const unit = { medium: () => disk, trouble: () => (now() < readyAt ? SENSE.becomingReady : undefined) };
        sticks.set(disk, storageDevice({ units: [unit], maxLun: "stall" }, now));
      }
      return disk && sticks.get(disk);
    },
    mock.cables,
  );
};

// USBHSD, the high-speed device controller of the RT500, RT600 and LPC55S69, for transfers of one packet.
import type { MockCables } from "../../../hal/mock/cables.js";
import type { Chip, Peripheral } from "../../chip-model.js";
import { m33Block } from "../m33/gates.js";
import { refusing } from "../usb/phy.js";
import type { UsbSupply } from "../usb/supplies.js";
import { connectComputer, type DevicePort, type Handshake, packetMovers } from "./computer.js";

const DEVCMDSTAT = { address: 0x7f, enable: 0x80, setup: 0x100, connect: 0x10000, speedShift: 22, reset: 0x4000000 };
const USBHSH_PORTMODE = 0x50;
const USBHSH_PORTMODE_DEV_ENABLE_MASK = 0x10000;
const ENTRY = {
  offset: 0x7ff,
  toggleValue: 0x8000000,
  toggleReset: 0x10000000,
  stall: 0x20000000,
  disabled: 0x40000000,
  active: 0x80000000,
};
const LENGTH_SHIFT = 11;

/** `host` is the address of the host controller, whose register gives the port to one or the other. */
export function ip3511(chip: Chip, address: number, host: number, supply: UsbSupply, cables: MockCables): Peripheral {
  const { memory } = chip;
  let busAddress = 0;
  const entryAt = (pipe: number): number => block.get("EPLISTSTART") + 8 * pipe;
  const bufferOf = (entry: number): number => block.get("DATABUFSTART") + 64 * (entry & ENTRY.offset);
  const raise = (flags: number): void => block.set("DEVCMDSTAT", block.get("DEVCMDSTAT") | flags);

  function toggleOf(pipe: number): number {
    const entry = memory.read(entryAt(pipe), 4);
    return entry & ENTRY.toggleReset ? Number((entry & ENTRY.toggleValue) !== 0) : (block.get("EPTOGGLE") >> pipe) & 1;
  }

  function transact(pipe: number, move: (buffer: number, length: number) => number): Handshake | undefined {
    const entry = memory.read(entryAt(pipe), 4);
    if (pipe < 2 && block.get("DEVCMDSTAT") & DEVCMDSTAT.setup) return "nak";
    if (!(entry & ENTRY.active) || entry & ENTRY.disabled) return entry & ENTRY.stall ? "stall" : "nak";
    const length = (entry >> LENGTH_SHIFT) & 0x7fff;
    const moved = move(bufferOf(entry), length);
    block.set("EPTOGGLE", (block.get("EPTOGGLE") & ~(1 << pipe)) | ((toggleOf(pipe) ^ 1) << pipe));
    // The controller moves the buffer's address on, too.
    const next = (entry & ~(ENTRY.active | ENTRY.toggleReset)) - (moved << LENGTH_SHIFT) + Math.ceil(moved / 64);
    memory.write(entryAt(pipe), 4, next);
    return undefined;
  }

  const port: DevicePort = {
    isAttached: () =>
      !(~block.get("DEVCMDSTAT") & (DEVCMDSTAT.enable | DEVCMDSTAT.connect)) &&
      !supply.phy.problem() &&
      (memory.read(host + USBHSH_PORTMODE, 4) & USBHSH_PORTMODE_DEV_ENABLE_MASK) !== 0,
    address: () => busAddress,
    reset(isHighSpeed) {
      busAddress = 0;
      block.set("DEVCMDSTAT", block.get("DEVCMDSTAT") & ~DEVCMDSTAT.address);
      raise(DEVCMDSTAT.reset | ((isHighSpeed ? 2 : 1) << DEVCMDSTAT.speedShift));
    },
    setup(request) {
      memory.writeBlock(bufferOf(memory.read(entryAt(0) + 4, 4)), request);
      raise(DEVCMDSTAT.setup);
    },
    toggleOf,
    ...packetMovers(chip, transact, () => {
      busAddress = block.get("DEVCMDSTAT") & DEVCMDSTAT.address;
    }),
  };
  const look = connectComputer(chip, port, cables);

  function skip(bits: number): void {
    for (let pipe = 0; bits >> pipe; pipe++) {
      if ((bits >> pipe) & 1) memory.write(entryAt(pipe), 4, memory.read(entryAt(pipe), 4) & ~ENTRY.active);
    }
  }

  const block = m33Block<string>(
    "USBHSD",
    address,
    {
      DEVCMDSTAT: {
        offset: 0x0,
        writable: DEVCMDSTAT.address | DEVCMDSTAT.enable | DEVCMDSTAT.connect,
        clearedByOne: DEVCMDSTAT.setup | DEVCMDSTAT.reset,
        read(stored) {
          look();
          return stored;
        },
        write: look,
      },
      EPLISTSTART: { offset: 0x8, writable: 0xffffff00 },
      DATABUFSTART: { offset: 0xc, writable: 0xfffe0000 },
      EPSKIP: { offset: 0x14, writable: 0, write: skip },
      // Whatever ran before may have left any value.
      EPTOGGLE: { offset: 0x34, reset: 0x10, writable: 0 },
    },
    refusing("USBHSD", () => supply.problem("device")).guard,
  );
  return block;
}

// The IP3516 high-speed host: its port and its list of asynchronous transfer descriptors (the ATL), polled.
import { contains } from "../../address-space.js";
import { type AddressRange, type Chip, hex, ModelError, type Peripheral } from "../../chip-model.js";
import { m33Block } from "../m33/gates.js";
import { refusing } from "./phy.js";
import { HostPort, type Outcome, type Socket, TOKENS, type Transfer } from "./port.js";
import type { UsbSupply } from "./supplies.js";

const USBHSH_USBCMD_RS_MASK = 0x1;
const USBHSH_USBCMD_HCRESET_MASK = 0x2;
const USBHSH_USBCMD_ATL_EN_MASK = 0x100;
const USBHSH_USBCMD_ISO_AND_INT_EN = 0x600;
const USBHSH_PORTSC1_PSPD_SHIFT = 20;
const USBHSH_PORTMODE_DEV_ENABLE_MASK = 0x10000;
const SPEED_CODES = { low: 0, full: 1, high: 2 };
const RESET_MS = 0.05;

// The fields of usb_host_ip3516hs_atl_struct_t, by word.
const PTD_SIZE = 16;
const CONTROL1_V = 0x1;
const CONTROL1_J = 0x80;
const CONTROL2_S = 0x800;
const DATA_I = 0x8000;
const STATE_TOKEN_AND_TYPE = 0x78000;
const STATE_A = 0x80000000;
const EP_TYPE = { control: 0, bulk: 2 };
const STATUS: Readonly<Record<Outcome, number>> = {
  waiting: STATE_A,
  done: 0,
  stall: 0x40000000,
  error: 0x10000000,
  babble: 0x20000000,
};

export function ip3516(chip: Chip, address: number, ram: AddressRange, supply: UsbSupply, socket: Socket): Peripheral {
  const { memory } = chip;
  const port = new HostPort(chip, supply, socket);
  /** Of each PTD that is under way, the words that software must leave alone. */
  const started = new Map<number, string>();
  let resetEndsAt = 0;

  function inRam(start: number, size: number): AddressRange {
    if (contains(ram, start) && start + size <= ram.address + ram.size) return { address: start, size };
    throw new ModelError(`USBHSH cannot reach ${hex(start)}, which is outside the USB RAM`);
  }

  function transferOf([control1, control2, data, state]: Uint32Array): Transfer {
    const endpoint = control2 & 0xf;
    const end = block.get("DATAPAYLOAD") + (data >>> 16) + (data & 0x7fff);
    const isPlain = !(control1 & CONTROL1_J) && ((control1 >> 28) & 3) === 1;
    if (!isPlain || ((state >> 17) & 3) !== (endpoint === 0 ? EP_TYPE.control : EP_TYPE.bulk)) {
      throw new ModelError("a PTD is not a plain control or bulk transfer");
    }
    const transfer: Transfer = {
      address: (control2 >> 4) & 0x7f,
      endpoint,
      token: TOKENS[(state >> 15) & 3],
      maxPacket: (control1 >> 16) & 0x7ff,
      suits: (speed, split) =>
        ((control2 >> 16) & 3) === (speed === "low" ? 2 : 0) &&
        (split ? control2 >>> 18 === (split.port | (split.hub << 7)) : true) &&
        Boolean(control2 & CONTROL2_S) === Boolean(split),
      buffers: (size) => [inRam(end - transfer.remaining, size)],
      remaining: (data & 0x7fff) - (state & 0x7fff),
      toggle: (state >> 25) & 1,
      tries: (state >> 23) & 3,
    };
    return transfer;
  }

  function serve(index: number, at: number, ptd: Uint32Array): void {
    const [control1, , data, state] = ptd;
    if (started.has(index) && started.get(index) !== ptd.join()) throw new ModelError("a PTD is changed while it runs");
    if (!(control1 & CONTROL1_V && state & STATE_A)) return;
    const transfer = transferOf(ptd);
    const outcome = port.run(transfer);
    const progress = (transfer.toggle << 25) | (transfer.tries << 23) | ((data & 0x7fff) - transfer.remaining);
    ptd[3] = STATUS[outcome] | (state & STATE_TOKEN_AND_TYPE) | progress;
    if (outcome === "waiting") started.set(index, ptd.join());
    else {
      started.delete(index);
      ptd[0] &= ~CONTROL1_V;
      if (data & DATA_I) block.set("ATLPTDD", block.get("ATLPTDD") | (1 << index));
    }
    memory.writeBlock(at, new Uint8Array(ptd.slice().buffer));
  }

  function scan(): void {
    const count = (block.get("LASTPTD") & 0x1f) + 1;
    const list = inRam(block.get("ATLPTD"), count * PTD_SIZE);
    const words = new Uint32Array(memory.readBlock(list.address, list.size).slice().buffer);
    for (let index = 0; index < count; index++) {
      if (block.get("ATLPTDS") & (1 << index)) started.delete(index);
      else serve(index, list.address + index * PTD_SIZE, words.subarray(4 * index, 4 * index + 4));
    }
  }

  function giveCommand(value: number): void {
    if (value & USBHSH_USBCMD_ISO_AND_INT_EN) throw new ModelError("the periodic lists are not modelled");
    if (block.get("PORTMODE") & USBHSH_PORTMODE_DEV_ENABLE_MASK) throw new ModelError("the device role has the port");
    if (chip.now() < resetEndsAt) throw new ModelError("USBHSH gets a command during its reset");
    if (!(value & USBHSH_USBCMD_HCRESET_MASK)) return;
    port.reset();
    started.clear();
    for (const name of ["USBCMD", "ATLPTD", "DATAPAYLOAD", "ATLPTDD", "ATLPTDS", "LASTPTD"] as const)
      block.set(name, 0);
    resetEndsAt = chip.now() + RESET_MS;
  }

  const { guard } = refusing("USBHSH", () => supply.problem("host"));
  const block = m33Block(
    "USBHSH",
    address,
    {
      ATLPTD: { offset: 0x10, writable: 0xfffffe00 },
      DATAPAYLOAD: { offset: 0x1c, writable: 0xffff0000 },
      USBCMD: {
        offset: 0x20,
        read: (stored) => stored | (chip.now() < resetEndsAt ? USBHSH_USBCMD_HCRESET_MASK : 0),
        write: giveCommand,
      },
      PORTSC1: {
        offset: 0x2c,
        read: () => port.status | (SPEED_CODES[port.speed ?? "low"] << USBHSH_PORTSC1_PSPD_SHIFT),
        write: (value) => port.write(value),
      },
      ATLPTDD: { offset: 0x30, clearedByOne: 0xffffffff },
      ATLPTDS: { offset: 0x34 },
      LASTPTD: { offset: 0x48 },
      // As a boot ROM that has tried its USB downloader leaves it.
      PORTMODE: { offset: 0x50, reset: USBHSH_PORTMODE_DEV_ENABLE_MASK },
    },
    (): void => {
      guard();
      port.update();
      const running = USBHSH_USBCMD_RS_MASK | USBHSH_USBCMD_ATL_EN_MASK;
      if ((block.get("USBCMD") & running) === running) scan();
    },
  );
  return block;
}

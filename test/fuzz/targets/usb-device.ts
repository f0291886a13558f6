// A device from its first descriptor to its first block, also behind a hub. The input is its answers, each after its length.
import assert from "node:assert";
import { BulkOnly } from "../../../hal/nxp/usb/bulk-only.js";
import { UsbDevice } from "../../../hal/nxp/usb/device.js";
import { DATA_LENGTH, FAILED, IN, STALLED } from "../../../hal/nxp/usb/host.js";
import { LogicalUnit } from "../../../hal/nxp/usb/scsi.js";
import { finish } from "../../../hal/task.js";
import { unlessRefused } from "../support.js";

const DATA = 32;
const STATUS = "55534253";
const answers = (...list) => Buffer.concat(list.flatMap((hex) => [Buffer.of(hex.length / 2), Buffer.from(hex, "hex")]));
const described = (kind, configuration) => {
  const device = `12010002${kind}000040${"00".repeat(10)}`;
  return [device.slice(0, 16), device, configuration.slice(0, 18), configuration];
};

export function seeds() {
  const [good, failed] = ["00", "01"].map((status) => `${STATUS}${"00".repeat(8)}${status}`);
  const stick = [
    ...described("00", "0902200001010080320904000002080650000705810200020007050202000200"),
    ...["00", "00".repeat(36), good, failed, `700006${"00".repeat(9)}2800${"00".repeat(4)}`, good, good],
    ...["0000ffff00000200", good],
  ];
  const hub = [...described("09", "09021900010100e000"), "0929010000320000", "01010000", "03051000"];
  return [answers(...stick), answers(...hub, ...stick)];
}

function* session(device) {
  const transport = new BulkOnly(device);
  const count = yield* transport.connect();
  assert(count >= 1 && count <= 16);
  const unit = new LogicalUnit(transport, count - 1);
  const capacity = (yield* unit.isDisk()) && (yield* unit.state()) === "ready" && (yield* unit.capacity());
  if (!capacity) return;
  assert(capacity.blockSize <= DATA_LENGTH && Number.isSafeInteger(capacity.blockSize * capacity.blockCount));
  yield* unit.read(capacity.blockCount - 1, 1, capacity.blockSize);
}

export function run(data) {
  const ram = Buffer.alloc(DATA + DATA_LENGTH);
  let [at, moved, tag] = [0, 0, 0];
  const bus = {
    read8: (address) => ram.readUInt8(address),
    read32: (address) => ram.readUInt32LE(address),
    write32: (address, value) => ram.writeInt32LE(value | 0, address),
    readBlock: (address, into) => ram.copy(into, 0, address),
    writeBlock(address, bytes) {
      ram.set(bytes, address);
      tag = ram.readUInt32LE(address + 4);
    },
  };
  function answer(buffer, length) {
    const size = data[at++] ?? 0xfe;
    if (size >= 0xfe) return size === 0xff ? STALLED : FAILED;
    ram.set(data.subarray(at, at + Math.min(size, length)), buffer);
    at += size;
    // Any device can echo the command's tag.
    if (ram.toString("hex", buffer, buffer + 4) === STATUS) ram.writeUInt32LE(tag, buffer + 4);
    return size;
  }
  const host = {
    ...{ packet: 0, data: DATA, dataLength: DATA_LENGTH, outcome: () => moved },
    port: {
      isSteady: () => at <= data.length,
      *reset() {
        yield 0;
        return "high";
      },
    },
    open: () => [],
    submit({ maxPacket }, token, buffer, length) {
      assert(maxPacket >= 8 && maxPacket <= 512 && buffer + length <= ram.length, "a transfer overruns its memory");
      moved = token === IN && length > 0 ? answer(buffer, length) : length;
    },
  };
  unlessRefused(() => finish(session(new UsbDevice(bus, host))), /^(it|its|the) /);
}

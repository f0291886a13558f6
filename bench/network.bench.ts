// SFW with Ethernet on the RT1020, in the CPU emulator, against a local cloud. It needs libslirp.
import { Profiler } from "../emulator/profiler.js";
import { onlineDevice, onlineFirmware, startCloud } from "../test/support/arm-cloud.js";
import { armFirmware } from "../test/support/arm-firmware.js";
import { makeImage } from "../test/support/rig.js";
import { millions, row, table } from "./table.js";

const BOARD = "evkmimxrt1020";
const SIZE = 512 * 1024;

export default async function (): Promise<void> {
  const firmware = await onlineFirmware(BOARD);
  table(`sfw.bin of ${BOARD}, with the demo and both drives`, "clouds", "bytes");
  row("none", (await armFirmware(BOARD)).files["sfw.bin"].length);
  row("both", firmware.files["sfw.bin"].length);

  const room = firmware.board.chip.ram.reduce((sum, { size }) => sum + size, 0);
  table(
    `An update of 512 KiB; the targets are 300 instructions for each byte downloaded, and 32,768 of ${room} bytes left`,
    ...["way", "connecting", "a byte, downloaded", "a byte, also verified", "peak RAM", "left"],
  );
  const file = makeImage("1.1", { key: firmware.key, size: SIZE });
  for (const vendor of ["aws", "aliyun"]) {
    for (const protocol of ["mqtt", "https"]) {
      const cloud = await startCloud(vendor);
      cloud.offer(file, protocol);
      const { at, ram } = measureUpdate(firmware, onlineDevice(firmware, cloud.access), file);
      cloud.close();
      const perByte = (end: number): number => Math.round((end - at.first) / SIZE);
      const costs = [millions(at.connected - at.address), perByte(at.last), perByte(at.staged)];
      row(`${vendor} by ${protocol}`, ...costs, ram, room - ram);
    }
  }
}

/** The count of instructions at each mark. `first` and `last` are when the image's ends reach the flash. */
function measureUpdate({ board, built: { sfw } }, device, file) {
  const profiler = new Profiler();
  const at = {};
  let memory;
  const holds = (offset) =>
    Buffer.compare(device.rig.array.dump(board.map.slot2 + offset, 16), file.subarray(offset, offset + 16)) === 0;
  const { log } = device.run({
    until: /staged|rejected|Fatal/,
    cpu: () => ({
      onPause: profiler.onPause,
      onStart(core, soc) {
        memory = soc.memory;
        profiler.onStart(core, soc);
      },
    }),
    wire: (router) => ({
      modes: () => router.modes(),
      send: (frame) => router.send(frame),
      receive() {
        if (!at.first && holds(0)) at.first = profiler.total;
        if (!at.last && holds(SIZE)) at.last = profiler.total;
        return router.receive();
      },
    }),
    onEvent({ text, event }) {
      const mark = /: (address|connected) /.exec(text ?? "")?.[1] ?? event;
      if (mark !== "console") at[mark] ??= profiler.total;
    },
  });
  if (!at.staged) throw new Error(`the update failed:\n${log}`);
  return { at, ram: sfw.staticRam + memory.read(sfw.heapCounterAddress, 4) };
}

// What each part of the runtime adds to SFW, and how late a timer is during an update, in the CPU emulator.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { memoryDisk } from "../hal/mock/drive.js";
import { fatImage } from "../hal/mock/fat-image.js";
import { armFirmware } from "../test/support/arm-firmware.js";
import { paddedImage } from "../test/support/padded-image.js";
import { row, table } from "./table.js";

const BOARD = "evkmimxrt1060";
/** A line of an application, and whether a bytecode-only image may have it. */
const PARTS: Record<string, [string, boolean]> = {
  "`setTimeout`, with the event loop": ["setTimeout(() => {});", true],
  "`console`": ["console.log();", true],
  "async and `Promise`": ["(async () => {})();", true],
  "`device`, with its drivers": ["device.pin;", true],
  "the key-value store": ['import s from "embedded:storage/key-value"; s.open({ path: "a" });', true],
  "`embedded:update`": ['import u from "embedded:update"; u.open;', true],
  "`RegExp`": ['/a/.test("a");', false],
  "`Date`": ["globalThis.now = Date.now();", false],
  "`BigInt`": ["globalThis.big = 1n;", false],
  "`Proxy`": ["globalThis.proxy = new Proxy({}, {});", false],
};
const PERIOD_MS = 10;
/** It prints each lateness that is a record, or above 20 ms. */
const TICKER = `import Time from "time";
  let last = Time.ticks, worst = 0;
  setInterval(() => {
    const late = Time.delta(last) - ${PERIOD_MS};
    if (late > Math.min(worst, 20)) { worst = late; trace("late ", late, "\\n"); }
    last = Time.ticks;
  }, ${PERIOD_MS});`;

export default async function (): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-bench-"));
  let files = 0;
  const firmwareOf = (board: string, source: string, options = {}) => {
    const application = join(folder, `app${files++}.ts`);
    writeFileSync(application, `${source}\nexport default { selfTest: () => true };`);
    return armFirmware(board, { application, ...options });
  };
  try {
    await sizes(firmwareOf);
    await lateness(firmwareOf);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function sizes(firmwareOf): Promise<void> {
  const sizeOf = async (source: string, bytecode: boolean): Promise<number[]> => {
    const { report } = (await firmwareOf(BOARD, source, { bytecode })).built;
    return /flash (\d+) .*RAM (\d+)/
      .exec(report.find((line) => line.startsWith("sfw.bin")))
      .slice(1)
      .map(Number);
  };
  const columns = ["own engine: flash", "RAM at start", "bytecode only: flash", "RAM at start"];
  table(`Bytes of SFW on ${BOARD}`, "the application uses", ...columns);
  const plain = [...(await sizeOf("", false)), ...(await sizeOf("", true))];
  row("none of them", ...plain);
  for (const [name, [source, hasBytecode]] of Object.entries(PARTS)) {
    const figures = [...(await sizeOf(source, false)), ...(hasBytecode ? await sizeOf(source, true) : [])];
    row(name, ...plain.map((base, index) => (index < figures.length ? `+${figures[index] - base}` : "")));
  }
}

async function lateness(firmwareOf): Promise<void> {
  table("The latest timer while an image is staged", "board", "drive", "reading and verifying", "erasing and writing");
  for (const [board, drive, kib] of [
    [BOARD, "udisk", 512],
    [BOARD, "sd", 512],
    ["evkbmimxrt1050", "sd", 512],
    ["lpc55s69", "udisk", 124],
  ] as const) {
    const firmware = await firmwareOf(board, TICKER);
    const disk = memoryDisk(fatImage([{ name: "newapp.bin", data: paddedImage(firmware, "1.1.0", kib * 1024) }]));
    const worst = { reading: 0, writing: 0 };
    let [now, lastWrite] = [() => 0, -Infinity];
    const prepare = ({ flash, clock }): void => {
      now = () => clock.time;
      flash.onOperation = () => {
        lastWrite = clock.time;
      };
    };
    const onEvent = ({ text = "" }): void => {
      const late = Number(/^late (\d+)/.exec(text)?.[1] ?? 0);
      const phase = lastWrite >= now() - late - 2 * PERIOD_MS ? "writing" : "reading";
      worst[phase] = Math.max(worst[phase], late);
    };
    const { events } = firmware.device().run({ disk, drive, prepare, onEvent });
    if (!events.some(({ event }) => event === "staged")) throw new Error(`nothing was staged on ${board}`);
    row(board, drive, `${worst.reading} ms`, `${worst.writing} ms`);
  }
}

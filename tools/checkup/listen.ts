// Where the checkup's lines come from: the CPU emulator, or a board's serial port.
import type { Board } from "../../boards/board.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { Refusal } from "../../hal/refusal.js";
import { openWhenThere, type PortAddress } from "../isp/ports.js";
import { type Bench, createBench } from "../sim/bench.js";
import { type CpuOptions, createCpuExecutor } from "../sim/cpu-executor.js";
import type { Report } from "./report.js";

/** Each part may reset the board once. */
const MAX_BOOTS = 80;
/** Three times what the watchdog allows a part. */
const SILENCE_MS = 30_000;
const MAX_LINE_BYTES = 4096;

type OnLine = (line: string) => void;

/** Every drive has a small disk in it. `prepare` may change the bench, and give a model of its own. */
export function listenToEmulator(
  board: Board,
  firmware: Uint8Array,
  report: Report,
  onLine: OnLine = () => {},
  prepare?: (bench: Bench) => CpuOptions | undefined,
): void {
  const bench = createBench(board, { keys: [], array: FlashArray.fromDump(board.flash, firmware) });
  const { mock } = bench;
  for (const drive of mock.drives) drive.plug(memoryDisk(fatImage([])));
  const take = (line: string): void => {
    onLine(line);
    report.take(line);
  };
  mock.onLine = take;
  const executor = createCpuExecutor(bench, prepare?.(bench));
  // After an error of the model, or a hang that nothing ends, the next boot is as if reset had been pressed.
  for (let boot = 0; boot < MAX_BOOTS && !report.isComplete; boot++) {
    mock.reset();
    try {
      executor.boot(() => report.isComplete);
    } catch (error) {
      if (!(error instanceof Refusal) || report.board === undefined) throw error;
      take(error.message);
    }
  }
  report.abandon("the board never came back");
}

/** Waits `waitMs` for the firmware to begin, and then for as long as it goes on. */
export async function listenToPort(
  address: PortAddress,
  waitMs: number,
  report: Report,
  onLine: OnLine,
): Promise<void> {
  const connection = await openWhenThere(address, performance.now() + waitMs);
  let timer: NodeJS.Timeout | undefined;
  await new Promise<void>((resolve) => {
    const end = (reason: string) => (): void => {
      report.abandon(reason);
      resolve();
    };
    const onSilence = end("the board fell silent, and the watchdog did not bring it back");
    let pending = "";
    timer = setTimeout(onSilence, Math.min(waitMs, 0x7fffffff));
    for (const event of ["error", "close"] as const) connection.events.on(event, end("the connection was lost"));
    connection.events.on("data", (data) => {
      const lines = (pending + Buffer.from(data).toString("latin1")).split("\n");
      pending = (lines.pop() as string).slice(-MAX_LINE_BYTES);
      for (const line of lines.map((each) => each.replace(/\r+$/, ""))) {
        if (report.isComplete) break;
        onLine(line);
        report.take(line);
        // Only the checkup's own lines put off the end, so a board that babbles cannot.
        if (report.board === undefined || !line.includes("checkup: ")) continue;
        clearTimeout(timer);
        timer = setTimeout(onSilence, SILENCE_MS);
      }
      if (report.isComplete) resolve();
    });
  });
  clearTimeout(timer);
  await connection.close().catch(() => {});
}

// `xsboot sim --cpu`: executes the ARM code that is in the flash.
import { printable } from "../../common/events.js";
import type { Bench, BootEnd, Executor } from "../sim/executor.js";
import type { ChipModel, ResetCause } from "./chip-model.js";
import { Machine, type MachineObserver } from "./machine.js";
import { boardModelOf } from "./models/index.js";
import { ChipReset, Soc } from "./soc.js";
import { loadUnicorn } from "./unicorn-library.js";

const LINE_FEED = 0x0a;
/** Output with no line ending is passed on in pieces of this many bytes. */
const MAX_LINE_BYTES = 2048;

export interface CpuOptions extends Omit<MachineObserver, "onFault"> {
  /** In place of the board's own. */
  readonly model?: ChipModel;
}

/** The mode and the keys are those built into sbl.bin. Throws a `Refusal` if the emulator is not installed. */
export function createCpuExecutor(bench: Pick<Bench, "board" | "mock">, options: CpuOptions = {}): Executor {
  const { board, mock } = bench;
  loadUnicorn();
  let line: number[] = [];
  function endLine(): void {
    const text = Buffer.from(line)
      .toString()
      .replace(/^\r+|\r+$/g, "");
    line = [];
    mock.onLine?.(printable(text));
  }
  function onByte(byte: number): void {
    if (byte !== LINE_FEED) line.push(byte);
    if (byte === LINE_FEED || line.length === MAX_LINE_BYTES) endLine();
  }
  const observer = { ...options, onFault: (description: string) => mock.onLine?.(`[cpu] ${description}`) };
  const soc = new Soc(board, options.model ?? boardModelOf(bench), mock, onByte);
  let cause: ResetCause = "power";

  return {
    boot(isIdle) {
      soc.start(cause);
      cause = "power";
      const machine = new Machine(soc, observer);
      let end: BootEnd = "idle";
      try {
        const halt = mock.processor.run(() => {
          end = machine.run(isIdle);
        });
        if (halt && halt.reason !== "jump") end = halt.reason;
      } catch (error) {
        if (!(error instanceof ChipReset)) throw error;
        cause = error.cause;
        end = cause === "watchdog" ? "watchdog" : "reset";
      } finally {
        if (line.length > 0) endLine();
        soc.stopTimers();
        machine.close();
      }
      return end;
    },
  };
}

// `xsboot sim --cpu`: executes the ARM code that is in the flash.
import { printable } from "../hal/console.js";
import type { BootEnd, Executor } from "../hal/mock/executor.js";
import type { ChipModel, Mounting } from "./chip-model.js";
import { Machine, type MachineObserver } from "./machine.js";
import { ChipReset, Soc } from "./soc.js";
import { loadUnicorn } from "./unicorn-library.js";

const LINE_FEED = 0x0a;
/** Output with no line ending is passed on in pieces of this many bytes. */
const MAX_LINE_BYTES = 2048;

export type Observer = Omit<MachineObserver, "onFault">;

/** The mode and the keys are those built into sbl.bin. Throws a `Refusal` if the emulator is not installed. */
export function emulate(bench: Mounting, model: ChipModel, options: Observer = {}): Executor {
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
  const soc = new Soc(board, model, mock, onByte);

  return {
    boot(isIdle) {
      soc.start(mock.resets.latest);
      const machine = new Machine(soc, observer);
      let end: BootEnd = "idle";
      try {
        const halt = mock.processor.run(() => {
          end = machine.run(isIdle);
        });
        if (halt && halt.reason !== "jump") end = halt.reason;
      } catch (error) {
        if (!(error instanceof ChipReset)) throw error;
        mock.resets.next = error.cause;
        end = error.cause === "watchdog" ? "watchdog" : "reset";
      } finally {
        if (line.length > 0) endLine();
        soc.stopTimers();
        machine.close();
      }
      return end;
    },
  };
}

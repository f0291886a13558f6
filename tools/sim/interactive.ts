// `xsboot sim` in a terminal: the board runs in real time, and keys stand for hands.
import { closeSync, constants, openSync, readSync } from "node:fs";
import type { BlockDevice, DriveKind } from "../../hal/drive.js";
import type { Executor } from "../../hal/mock/executor.js";
import type { Bench } from "./bench.js";
import { printEvent, printLine } from "./report.js";
import { runBoots } from "./run.js";

const TICK_MS = 20;
const CTRL_C = "\x03";
const DRIVE_KEYS = { u: "udisk", s: "sd" } as const;
const HELP = "(u, s: plug or pull the U-disk or the card; r: reset; p: cut or restore the power; q: quit)";

export interface Keyboard {
  /** The next key, or "" if there is none. */
  read(): string;
  close(): void;
}

/** Undefined without a terminal. The simulator never returns to the event loop, so it polls. */
export function openKeyboard(): Keyboard | undefined {
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.platform === "win32") return undefined;
  const terminal = openSync("/dev/tty", constants.O_RDONLY | constants.O_NONBLOCK);
  const byte = Buffer.alloc(1);
  process.stdin.setRawMode(true);
  return {
    read() {
      try {
        return readSync(terminal, byte) === 1 ? byte.toString("latin1").toLowerCase() : CTRL_C;
      } catch (error) {
        return (error as NodeJS.ErrnoException).code === "EAGAIN" ? "" : CTRL_C;
      }
    },
    close() {
      closeSync(terminal);
      process.stdin.setRawMode(false);
    },
  };
}

const wait = (): void => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TICK_MS);

/** `disks` start plugged in. `save` is called whenever a boot ends. */
export function runInteractively(
  bench: Bench,
  executor: Executor,
  disks: readonly { kind: DriveKind; disk: BlockDevice }[],
  keyboard: Keyboard,
  save: () => void,
): void {
  const { mock } = bench;
  const plugged = new Set(disks);
  let hasQuit = false;
  let operations = 0;

  /** Deals with a key for a drive or for quitting, and gives it. */
  function takeKey(): string {
    const key = keyboard.read();
    hasQuit ||= key === "q" || key === CTRL_C;
    if (key !== "u" && key !== "s") return key;
    const entry = disks.find(({ kind }) => kind === DRIVE_KEYS[key]);
    if (!entry) printLine(`(there is no such disk: give --${DRIVE_KEYS[key]})`, "cyan");
    else if (plugged.delete(entry)) mock.drive(entry.kind).unplug();
    else {
      plugged.add(entry);
      mock.drive(entry.kind).plug(entry.disk);
    }
    return key;
  }

  function tick(): void {
    mock.clock.after(TICK_MS, tick);
    // An erase is not waited for: the guard against a hang would take a few of them for one.
    if (operations === mock.flash.operations || mock.flash.geometry.sectorSize <= 0x1000) wait();
    operations = mock.flash.operations;
    const key = takeKey();
    if (hasQuit || key === "p" || key === "r")
      mock.processor.halt({ reason: hasQuit ? "idle" : key === "p" ? "power-cut" : "reset" });
  }

  printLine(HELP, "bold");
  mock.clock.after(TICK_MS, tick);
  try {
    while (!hasQuit) {
      const end = runBoots(bench, executor, 1, (event) => event.event !== "end" && printEvent(event), Infinity);
      save();
      if (end === "reset" || end === "watchdog" || hasQuit) continue;
      printLine(HELP, "bold");
      while (!["r", "p"].includes(takeKey()) && !hasQuit) wait();
    }
  } finally {
    keyboard.close();
  }
}

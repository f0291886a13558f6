import type { Board } from "../../boards/board.js";
import type { Device } from "../../common/device.js";
import type { Mode } from "../../common/flash-map.js";
import type { TrustedKey } from "../../common/signature.js";
import type { MonotonicCounter } from "../../hal/counter.js";
import { MockBoard, type MockBoardOptions } from "../../hal/mock/board.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { MockFuses } from "../../hal/mock/fuses.js";
import { MockProtectedPages } from "../../hal/mock/protected-pages.js";
import { fuseCounter, pageCounter } from "../../hal/nxp/counters.js";

/** What a simulated device is made of. Console lines go to `mock.onLine`, and time passes on `mock.clock`. */
export interface Bench {
  readonly board: Board;
  readonly mock: MockBoard;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** Whether the boot ROM lets SBL start. `withBootRom` adds this and `equip`. */
  readonly checkBoot?: () => boolean;
  /** Adds to what SBL and SFW are given. */
  readonly equip?: (device: Device) => Device;
  /** What runs as SBL where no ARM code does: `boot` unless given. */
  readonly bootloader?: (device: Device) => void;
}

export interface BenchOptions extends Partial<Omit<MockBoardOptions, "canRemap" | "drives">> {
  readonly keys: readonly TrustedKey[];
  readonly mode?: Mode;
}

function hardwareCounterOf(
  { chip }: Board,
  { fuses, protectedPages }: Partial<MockBoardOptions>,
): MonotonicCounter | undefined {
  return fuses && chip.security
    ? fuseCounter(fuses, chip.security.counter)
    : protectedPages && pageCounter(protectedPages);
}

/** A board at power-on. Its flash is blank unless `array` is given. */
export function createBench(board: Board, { keys, mode = board.defaultMode, array, ...parts }: BenchOptions): Bench {
  const { canRemap, drives, pinout } = board;
  const facts = board.chip.fuses;
  const blank = facts ? { fuses: new MockFuses(facts) } : { protectedPages: new MockProtectedPages() };
  const mock = new MockBoard({
    ...blank,
    ...parts,
    counter: board.hardwareCounter ? hardwareCounterOf(board, { ...blank, ...parts }) : parts.counter,
    array: array ?? new FlashArray(board.flash),
    canRemap,
    drives,
    pinout,
  });
  return { board, mock, mode, keys };
}

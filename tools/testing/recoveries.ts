// The mocks are deterministic, so a recovery goes just as the one before did if the two cuts differ only in sectors
// that it never looked at. That holds for most cuts in a download.
import type { MockBoard } from "../../hal/mock/board.js";
import type { FlashArray, FlashOperation } from "../../hal/mock/flash-array.js";
import type { Sandbox } from "../sim/script-executor.js";
import type { Run } from "./api.js";
import { flashOf, powerOn, type Setup } from "./power-on.js";

interface Known {
  readonly run: Run;
  /** By number: those that it read or programmed before it had erased them. */
  readonly sectors: ReadonlySet<number>;
  /** What it wrote. Few tests look at the flash, so it is run again for that. */
  operations(): readonly FlashOperation[];
}

/** An operation that outlasts the caller's buffer. */
export function kept(operation: FlashOperation): FlashOperation {
  return operation.kind === "program" ? { ...operation, data: operation.data.slice() } : operation;
}

export class Recoveries {
  readonly #setup: Setup;
  readonly #sandbox: Sandbox;
  #last: Known | undefined;

  constructor(setup: Setup, sandbox: Sandbox) {
    this.#setup = setup;
    this.#sandbox = sandbox;
  }

  /** Powers a board on with `array`, which differs from that of the last call only where `changes` are. */
  after(array: FlashArray, changes: readonly FlashOperation[]): Run {
    const last = this.#last;
    const matters = (change: FlashOperation): boolean =>
      this.#sectorsOf(change.offset, array.lengthOf(change)).some((sector) => last?.sectors.has(sector));
    if (last && !changes.some(matters)) {
      let left: FlashArray | undefined;
      const leftOf = (): FlashArray => {
        if (left) return left;
        left = array.copy();
        for (const operation of last.operations()) left.apply(operation);
        return left;
      };
      return { ...last.run, ...flashOf(this.#setup, leftOf) };
    }

    this.#last = undefined;
    const sectors = new Set<number>();
    const start = array.copy();
    let written: FlashOperation[] | undefined;
    const operations = (): FlashOperation[] => {
      written ??= this.#operationsOn(start);
      return written;
    };
    const prepare = (mock: MockBoard): void => this.#watch(mock, sectors);
    const run = powerOn(this.#setup, array.copy(), this.#sandbox, { prepare });
    // The emulator's reads are not seen here, and a test's own I2C device may answer differently each time.
    if (!this.#setup.execute && !this.#setup.surroundings?.hasDevices) this.#last = { run, sectors, operations };
    return run;
  }

  #operationsOn(array: FlashArray): FlashOperation[] {
    const operations: FlashOperation[] = [];
    const prepare = ({ flash }: MockBoard): void => {
      flash.onOperation = (operation) => operations.push(kept(operation));
    };
    powerOn(this.#setup, array, this.#sandbox, { prepare });
    return operations;
  }

  #watch({ flash }: MockBoard, sectors: Set<number>): void {
    const erased = new Set<number>();
    const { sectorSize } = flash.geometry;
    const use = (offset: number, length: number): void => {
      for (let sector = Math.floor(offset / sectorSize); sector * sectorSize < offset + length; sector++) {
        if (!erased.has(sector)) sectors.add(sector);
      }
    };
    flash.onRead = use;
    flash.onOperation = (operation) => {
      const length = flash.array.lengthOf(operation);
      if (operation.kind === "program") use(operation.offset, length);
      else for (const sector of this.#sectorsOf(operation.offset, length)) erased.add(sector);
    };
  }

  #sectorsOf(offset: number, length: number): number[] {
    const { sectorSize } = this.#setup.board.flash;
    return Array.from(
      { length: Math.ceil(length / sectorSize) },
      (_, index) => Math.floor(offset / sectorSize) + index,
    );
  }
}

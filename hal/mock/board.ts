import type { Crypto } from "../crypto.js";
import type { DriveKind } from "../drive.js";
import type { Hal } from "../hal.js";
import { portableBytes } from "./bytes.js";
import { VirtualClock } from "./clock.js";
import type { MockCounter } from "./counter.js";
import { portableCrypto } from "./crypto.js";
import { MockDrive } from "./drive.js";
import { MockFlash } from "./flash.js";
import type { FlashArray } from "./flash-array.js";
import type { MockFuses } from "./fuses.js";
import { MockProcessor } from "./processor.js";
import type { MockProtectedPages } from "./protected-pages.js";
import { MockRemap } from "./remap.js";
import { MockWatchdog } from "./watchdog.js";

/** 115200 baud. */
const CHARACTER_MS = 0.087;

export interface MockBoardOptions {
  readonly array: FlashArray;
  readonly canRemap: boolean;
  readonly drives: readonly DriveKind[];
  readonly counter?: MockCounter;
  readonly crypto?: Crypto;
  readonly fuses?: MockFuses;
  readonly protectedPages?: MockProtectedPages;
}

/** All the mocks, wired to one processor and one clock. */
export class MockBoard {
  readonly processor = new MockProcessor();
  readonly clock = new VirtualClock(this.processor);
  readonly watchdog = new MockWatchdog(this.processor, this.clock);
  readonly flash: MockFlash;
  readonly remap: MockRemap | undefined;
  readonly drives: readonly MockDrive[];
  readonly fuses: MockFuses | undefined;
  readonly protectedPages: MockProtectedPages | undefined;
  readonly hal: Hal;
  onLine: ((text: string) => void) | undefined;

  constructor({ array, canRemap, drives, counter, crypto = portableCrypto, fuses, protectedPages }: MockBoardOptions) {
    const { processor, clock, watchdog } = this;
    this.flash = new MockFlash(array, processor, clock);
    this.remap = canRemap ? new MockRemap(processor) : undefined;
    this.drives = drives.map((kind) => new MockDrive(kind, clock));
    this.fuses = fuses;
    this.protectedPages = protectedPages;
    this.hal = {
      flash: this.flash,
      remap: this.remap,
      drives: this.drives,
      watchdog,
      clock,
      counter,
      fuses,
      protectedPages,
      crypto,
      bytes: portableBytes,
      console: {
        writeLine: (text) => {
          clock.sleep((text.length + 2) * CHARACTER_MS);
          this.onLine?.(text);
        },
      },
      system: {
        reset: () => processor.halt({ reason: "reset" }),
        jump: (payloadOffset) => processor.halt({ reason: "jump", payloadOffset }),
      },
    };
  }

  drive(kind: DriveKind): MockDrive {
    const drive = this.drives.find((candidate) => candidate.kind === kind);
    if (!drive) throw new Error(`this board has no ${kind === "sd" ? "SD card slot" : "USB host port"}`);
    return drive;
  }

  /** Brings the peripherals out of a reset. The remap survives, as it may on a chip: SBL must not rely on either. */
  reset(): void {
    this.watchdog.disarm();
  }

  /** The physical offset that a mapped read of `offset` reaches. */
  translate(offset: number): number {
    return this.remap?.translate(offset) ?? offset;
  }
}

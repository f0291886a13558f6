// A board of mocks that runs SBL, and then the SFW of this build, whatever image SBL chose. ECMAScript alone.
import type { BoardFacts } from "../../boards/board.js";
import type { Device } from "../../common/device.js";
import type { Mode } from "../../common/flash-map.js";
import type { Kernels, TrustedKey } from "../../common/signature.js";
import type { Hal } from "../../hal/hal.js";
import { VirtualClock } from "../../hal/mock/clock.js";
import { MockDrive } from "../../hal/mock/drive.js";
import { MockFlash } from "../../hal/mock/flash.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { MockProcessor } from "../../hal/mock/processor.js";
import { MockRemap } from "../../hal/mock/remap.js";
import { MockWatchdog } from "../../hal/mock/watchdog.js";
import { boot } from "../../sbl/boot.js";
import type { Firmware } from "../../sfw/firmware.js";

export interface DesktopOptions {
  readonly board: BoardFacts;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** What slot 1 holds at first. */
  readonly factoryImage: Uint8Array;
  /** What is not mocked. */
  readonly real: Kernels & Pick<Hal, "console">;
  /** Called at each boot. */
  start(device: Device): Firmware;
}

export class DesktopBoard {
  readonly #processor = new MockProcessor();
  readonly #clock = new VirtualClock(this.#processor);
  readonly #watchdog = new MockWatchdog(this.#processor, this.#clock);
  readonly #device: Device;
  readonly #start: DesktopOptions["start"];
  #firmware: Firmware | undefined;
  readonly drive: MockDrive;

  constructor({ board, mode, keys, factoryImage, real, start }: DesktopOptions) {
    const processor = this.#processor;
    const array = new FlashArray(board.flash);
    array.load(board.map.slot1, factoryImage);
    this.drive = new MockDrive(board.drives[0], this.#clock);
    const hal: Hal = {
      ...real,
      console: {
        writeLine(text) {
          processor.checkRunning();
          real.console.writeLine(text);
        },
      },
      flash: new MockFlash(array, processor, this.#clock),
      remap: board.canRemap ? new MockRemap(processor) : undefined,
      watchdog: this.#watchdog,
      clock: this.#clock,
      drives: [this.drive],
      system: {
        reset: () => processor.halt({ reason: "reset" }),
        jump: (payloadOffset) => processor.halt({ reason: "jump", payloadOffset }),
      },
    };
    this.#device = { hal, map: board.map, mode, keys };
    this.#start = start;
  }

  get time(): number {
    return this.#clock.time;
  }

  /** Lets `elapsedMs` pass on the board and does a little work. Returns the milliseconds until more is due. */
  step(elapsedMs: number): number {
    let dueMs = 0;
    const halt = this.#processor.run(() => {
      this.#clock.sleep(elapsedMs);
      if (this.#firmware) dueMs = this.#firmware.step();
      else {
        boot(this.#device);
        throw new Error("the board has no image to boot");
      }
    });
    if (halt?.reason === "jump") this.#firmware = this.#start(this.#device);
    else if (halt) {
      this.#firmware = undefined;
      this.#watchdog.disarm();
    }
    return dueMs;
  }
}

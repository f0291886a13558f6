import type { ByteOps } from "../bytes.js";
import type { Calendar } from "../calendar.js";
import type { MonotonicCounter } from "../counter.js";
import type { Crypto } from "../crypto.js";
import type { DriveKind } from "../drive.js";
import type { Pinout } from "../gpio.js";
import type { Hal } from "../hal.js";
import { portableBytes } from "./bytes.js";
import { MockCables } from "./cables.js";
import { CIPHER_BLOCK, type FlashCipher, withCipher } from "./cipher.js";
import { VirtualClock } from "./clock.js";
import { portableCrypto } from "./crypto.js";
import { MockDrive } from "./drive.js";
import { MockFlash } from "./flash.js";
import type { FlashArray } from "./flash-array.js";
import type { MockFuses } from "./fuses.js";
import { MockGpio, MockPins } from "./gpio.js";
import { MockI2cBus, MockI2cWires } from "./i2c.js";
import { portableInflater } from "./inflater.js";
import { MockHidLink, MockSerialLink } from "./isp-links.js";
import { MockProcessor } from "./processor.js";
import type { MockProtectedPages } from "./protected-pages.js";
import { MockRemap } from "./remap.js";
import { MockResets } from "./resets.js";
import { MockWatchdog } from "./watchdog.js";

/** 115200 baud. */
const CHARACTER_MS = 0.087;

export interface MockBoardOptions {
  readonly array: FlashArray;
  readonly canRemap: boolean;
  readonly drives: readonly DriveKind[];
  readonly pinout?: Pinout;
  readonly counter?: MonotonicCounter;
  readonly crypto?: Crypto;
  readonly bytes?: ByteOps;
  readonly fuses?: MockFuses;
  readonly protectedPages?: MockProtectedPages;
  /** The boot ROM's set-up of encrypted XIP, at each reset. */
  readonly startCipher?: (mock: MockBoard) => FlashCipher | undefined;
}

/** All the mocks, wired to one processor and one clock. */
export class MockBoard {
  readonly processor = new MockProcessor();
  readonly clock = new VirtualClock(this.processor);
  readonly watchdog = new MockWatchdog(this.processor, this.clock);
  readonly resets = new MockResets(this.processor);
  readonly cables = new MockCables(this.processor, this.clock);
  readonly pins = new MockPins();
  /** In the order of the pinout. */
  readonly i2c: readonly MockI2cWires[];
  readonly flash: MockFlash;
  readonly remap: MockRemap | undefined;
  readonly drives: readonly MockDrive[];
  readonly fuses: MockFuses | undefined;
  readonly protectedPages: MockProtectedPages | undefined;
  readonly hal: Hal;
  onLine: ((text: string) => void) | undefined;
  cipher: FlashCipher | undefined;
  readonly #gpio: MockGpio | undefined;
  readonly #buses: readonly MockI2cBus[];
  readonly #calendar: Calendar = { epochMs: undefined };
  readonly #startCipher: MockBoardOptions["startCipher"];

  constructor(options: MockBoardOptions) {
    const { array, canRemap, drives, counter, crypto = portableCrypto, fuses, protectedPages, pinout } = options;
    this.#startCipher = options.startCipher;
    const { processor, clock, watchdog } = this;
    this.flash = new MockFlash(array, processor, clock);
    this.remap = canRemap ? new MockRemap(processor) : undefined;
    this.drives = drives.map((kind) => new MockDrive(kind, clock));
    this.fuses = fuses;
    this.protectedPages = protectedPages;
    this.i2c = (pinout?.i2c ?? []).map(() => new MockI2cWires());
    this.#gpio = pinout && new MockGpio(pinout, this.pins, processor);
    this.#buses = this.i2c.map((wires) => new MockI2cBus(wires, clock));
    const button = pinout?.names.ispButton ?? pinout?.names.button;
    this.hal = {
      gpio: this.#gpio,
      i2c: this.#buses,
      calendar: this.#calendar,
      flash: this.flash,
      remap: this.remap,
      drives: this.drives,
      watchdog,
      resets: this.resets,
      clock,
      counter,
      fuses,
      protectedPages,
      serialLink: new MockSerialLink(this.cables),
      hidLink: new MockHidLink(this.cables),
      isButtonDown: () => button !== undefined && this.pins.isHeldLow(button),
      crypto,
      inflater: portableInflater(),
      bytes: options.bytes ?? portableBytes,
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
    this.resets.restart();
    this.cables.reset();
    this.#gpio?.reset();
    for (const bus of this.#buses) bus.reset();
    this.#calendar.epochMs = undefined;
    if (!this.#startCipher) return;
    this.cipher = this.#startCipher(this);
    Object.assign(
      this.hal,
      withCipher(this.flash, this.cipher, (offset, into) => this.readMapped(offset, into)),
    );
  }

  /** What the CPU sees: remapped, and decrypted. The range must not cross an edge of the remap window. */
  readMapped(offset: number, into: Uint8Array): void {
    const skip = offset % CIPHER_BLOCK;
    const blocks = new Uint8Array(Math.ceil((skip + into.length) / CIPHER_BLOCK) * CIPHER_BLOCK);
    this.flash.read(this.translate(offset - skip), blocks);
    this.cipher?.decrypt(offset - skip, blocks);
    into.set(blocks.subarray(skip, skip + into.length));
  }

  /** The physical offset that a mapped read of `offset` reaches. */
  translate(offset: number): number {
    return this.remap?.translate(offset) ?? offset;
  }
}

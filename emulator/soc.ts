// A chip without its core: memory, peripherals and time. The machine adds the core, and `modelBus` a driver's access.
import type { Board } from "../boards/board.js";
import type { Flash } from "../hal/flash.js";
import type { MockBoard } from "../hal/mock/board.js";
import { MockPins } from "../hal/mock/gpio.js";
import { AddressSpace } from "./address-space.js";
import {
  type Chip,
  type ChipModel,
  type Hardware,
  hex,
  ModelError,
  type RamBank,
  type ResetCause,
  type RomFunction,
  type Timer,
} from "./chip-model.js";
import { FlashView } from "./flash-view.js";
import type { Nvic } from "./scs/nvic.js";
import {
  createNvic,
  createSystemControl,
  type SystemControl,
  type SystemControlListener,
} from "./scs/system-control.js";
import { SerialWire } from "./serial-wire.js";
import { Wires } from "./wires.js";

/** What a register access takes. */
export const ACCESS_MS = 0.001;
/** Added to a wait for a timer, so that rounding cannot leave it short. */
const MARGIN_MS = 1e-7;

/** Thrown through whatever is running when the chip resets. */
export class ChipReset extends Error {
  override readonly cause: ResetCause;

  constructor(cause: ResetCause) {
    super(`${cause} reset`);
    this.cause = cause;
  }
}

type SocMock = Pick<MockBoard, "flash" | "clock" | "cipher" | "cables" | "resets"> & { readonly pins?: MockPins };

export class Soc implements Chip, SystemControlListener {
  readonly board: Board;
  readonly flash: Flash;
  readonly window: FlashView;
  readonly memory: AddressSpace;
  readonly watchdog: Timer;
  readonly serial: SerialWire;
  readonly wires: Wires;
  readonly resets: MockBoard["resets"];
  hardware!: Hardware;
  system!: SystemControl;
  /** What the watchdog was last started with, while it runs. */
  watchdogMs: number | undefined;
  watchdogFeeds = 0;
  flashWrites = 0;
  hashedBytes = 0;
  /** How often the program has waited on the serial line. */
  waits = 0;
  encryptsWrites = false;
  onInterrupt = (): void => {};
  /** Called when a timer is started. */
  onTimer = (): void => {};
  onRam = (): void => {};
  onVectorTable = (): void => {};
  readonly #model: ChipModel;
  readonly #mock: SocMock;
  readonly #clock: MockBoard["clock"];
  readonly #running = new Map<Timer, { readonly due: number; cancel(): void }>();
  #nvic!: Nvic;

  /** A chip that has just been powered, on the mock's flash and clock. */
  constructor(board: Board, model: ChipModel, mock: SocMock, print: (byte: number) => void) {
    const { flash } = mock;
    this.board = board;
    this.serial = new SerialWire(this, mock.cables, print);
    this.wires = new Wires(mock.pins ?? new MockPins());
    this.resets = mock.resets;
    this.#model = model;
    this.#mock = mock;
    this.#clock = mock.clock;
    this.window = new FlashView(flash.array, [board.flash.base, ...(model.flashAliases ?? [])]);
    this.memory = new AddressSpace(model.ram, this.window);
    this.flash = {
      geometry: flash.geometry,
      read: (offset, into) => flash.read(offset, into),
      isErased: (offset, length) => flash.isErased(offset, length),
      program: (offset, data) => {
        const stored = new Uint8Array(data);
        if (this.encryptsWrites) mock.cipher?.encrypt?.(offset, stored);
        flash.program(offset, stored);
        this.flashWrites++;
        this.window.written(offset, data.length);
      },
      erase: (offset) => {
        flash.erase(offset);
        this.flashWrites++;
        this.window.written(offset, flash.geometry.sectorSize);
      },
      eraseBlock: (offset) => {
        flash.eraseBlock(offset);
        this.flashWrites++;
        this.window.written(offset, flash.geometry.blockSize as number);
      },
    };
    const bite = this.timer(() => this.reset("watchdog"));
    this.watchdog = {
      start: (delayMs) => {
        this.watchdogMs = delayMs;
        this.watchdogFeeds++;
        bite.start(delayMs);
      },
      stop: () => {
        this.watchdogMs = undefined;
        bite.stop();
      },
    };
    this.start("power");
  }

  /** Brings the chip out of a reset. The window then also shows what was put into the flash array directly. */
  start(cause: ResetCause): void {
    this.stopTimers();
    this.wires.reset();
    this.window.reset(this.#mock.cipher);
    this.#nvic = createNvic(this.#model, this);
    this.hardware = this.#model.start(this, cause);
    this.system = createSystemControl(this, this.#model, this.hardware, this.#nvic, this);
    this.memory.connect([this.system.registers, ...this.hardware.peripherals], this.hardware.rom);
  }

  stopTimers(): void {
    this.watchdog.stop();
    for (const timer of this.#running.keys()) timer.stop();
  }

  now(): number {
    return this.#clock.time;
  }

  spend(ms: number): void {
    this.#clock.sleep(ms);
  }

  idle(ms: number): void {
    this.waits++;
    this.spend(ms);
  }

  timer(onExpiry: () => void): Timer {
    const timer: Timer = {
      start: (delayMs) => {
        timer.stop();
        const delay = Math.max(delayMs, 0);
        const cancel = this.#clock.after(delay, () => {
          this.#running.delete(timer);
          onExpiry();
        });
        this.#running.set(timer, { due: this.now() + delay, cancel });
        this.onTimer();
      },
      stop: () => {
        this.#running.get(timer)?.cancel();
        this.#running.delete(timer);
      },
    };
    return timer;
  }

  /** Infinity if none is running. */
  msToNextTimer(): number {
    let due = Infinity;
    for (const timer of this.#running.values()) due = Math.min(due, timer.due);
    return due - this.now() + MARGIN_MS;
  }

  /** Whether a WFI would end, with `mask` as the priority that BASEPRI and FAULTMASK set. */
  wakes(mask?: number): boolean {
    const next = this.#nvic.next();
    return next !== undefined && this.#nvic.preempts(next, mask);
  }

  setInterrupt(irq: number, level: boolean): void {
    this.#nvic.setLevel(irq, level);
  }

  turnOnRam(bank: RamBank): void {
    this.memory.off.delete(bank);
    this.onRam();
  }

  reset(cause: ResetCause): never {
    throw new ChipReset(cause);
  }

  /** The bytes from an address on, as the core last fetched them. There are none outside RAM and the flash. */
  codeAt(address: number): Uint8Array {
    const ram = this.memory.ramAt(address);
    if (ram) return ram.bytes.subarray(address - ram.address);
    return this.window.bytes.subarray(this.window.offsetOf(address) ?? Infinity);
  }

  /** `entry` has its Thumb bit. */
  romFunction(entry: number): RomFunction | undefined {
    return entry % 2 === 1 ? this.hardware.rom?.functions.get(entry - 1) : undefined;
  }

  callRom(entry: number, values: readonly number[]): number {
    const body = this.romFunction(entry);
    if (!body) throw new ModelError(`call of ${hex(entry)}, where the model has no ROM function`);
    const argument = (index: number): number => {
      if (index >= values.length) throw new ModelError(`the ROM function at ${hex(entry)} takes more arguments`);
      return values[index];
    };
    return body(argument) >>> 0;
  }
}

// A USB host port as a `Drive`. All that takes time is a task, of which each `poll` runs a few milliseconds.

import type { Clock } from "../../clock.js";
import type { BlockDevice, Drive } from "../../drive.js";
import type { Hal } from "../../hal.js";
import { messageOf, Refusal } from "../../refusal.js";
import type { Task } from "../../task.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { BulkOnly } from "./bulk-only.js";
import { UsbDevice } from "./device.js";
import { usbDisk } from "./disk.js";
import { type HostController, Unplugged } from "./host.js";
import type { Hub } from "./hub.js";
import { type Capacity, LogicalUnit } from "./scsi.js";

/** The most that one `poll` sleeps. */
const POLL_BUDGET_MS = 20;
/** USB 2.0 asks for 100 ms. */
const DEBOUNCE_MS = 110;
const SEARCH_PERIOD_MS = 200;
/** A card reader tells of a change only when it is asked. */
const WATCH_PERIOD_MS = 1000;
/** Some sticks, too, have no medium at first. */
const EMPTY_NOTICE_MS = 2000;
const READY_LIMIT_MS = 30_000;
const REPOWER_MS = 2000;

export function attachUdisk(openHost: (bus: Bus, clock: Clock) => HostController): Attach {
  return (bus, hal) => ({ ...hal, drives: [...hal.drives, new UsbDrive(bus, hal, openHost(bus, hal.clock))] });
}

/** What is known of a device, from when it is configured until it leaves or fails. */
interface Session {
  readonly units: readonly LogicalUnit[];
  /** When the search for a medium began. */
  since: number;
  mayReportEmpty: boolean;
  medium?: { readonly unit: LogicalUnit; readonly disk: BlockDevice };
}

class UsbDrive implements Drive {
  readonly kind = "udisk";
  readonly #bus: Bus;
  readonly #hal: Hal;
  readonly #host: HostController;
  #isStarted = false;
  #job: Task | undefined;
  /** When the job goes on or, without one, when the units are next looked at. */
  #due = 0;
  #session: Session | undefined;
  /** Of the latest connection. */
  #device: UsbDevice | undefined;
  #lastComplaint = "";
  #jobTurns = 0;

  constructor(bus: Bus, hal: Hal, host: HostController) {
    this.#bus = bus;
    this.#hal = hal;
    this.#host = host;
    this.#job = this.#start();
  }

  /** Throws once for a device that cannot be used. */
  poll(): BlockDevice | undefined {
    try {
      if (this.#isStarted) this.#watchPort();
      if (!this.#session && this.#device?.hub) this.#job ??= this.#watchHub(this.#device.hub);
      if ((this.#job || this.#session) && this.#hal.clock.now() >= this.#due) {
        this.#job ??= this.#checkUnits(this.#session as Session);
        this.#advance(POLL_BUDGET_MS);
      }
    } catch (error) {
      if (!(error instanceof Unplugged) && messageOf(error) !== this.#lastComplaint) {
        this.#lastComplaint = messageOf(error);
        throw error;
      }
    }
    return this.#session?.medium?.disk;
  }

  *#start(): Task {
    yield* this.#host.start();
    this.#host.port.powerOn();
    this.#isStarted = true;
  }

  #watchPort(): void {
    const { port } = this.#host;
    if (!port.isPowered()) {
      this.#isStarted = false;
      this.#begin(this.#start(), REPOWER_MS);
      throw new Error("it draws too much current: give the board more power, or try another");
    }
    if (!port.takeChange()) return;
    this.#begin(port.isSteady() ? this.#connect() : undefined, DEBOUNCE_MS);
    this.#lastComplaint = "";
  }

  #begin(job: Task | undefined, delayMs: number): void {
    this.#session = this.#device = undefined;
    this.#job = job;
    this.#due = this.#hal.clock.now() + delayMs;
  }

  /** Runs the job until it ends or would sleep beyond the budget. */
  #advance(budgetMs: number): void {
    const job = this.#job as Task;
    this.#job = undefined;
    this.#jobTurns++;
    try {
      const pause = this.#run(job, budgetMs);
      if (pause > 0) this.#job = job;
      this.#due = this.#hal.clock.now() + (pause || (this.#session?.medium ? WATCH_PERIOD_MS : SEARCH_PERIOD_MS));
    } catch (error) {
      // A refusal is about the medium, which may be exchanged. After any other error the device has had its resets.
      if (!(error instanceof Refusal)) this.#session = undefined;
      this.#due = this.#hal.clock.now() + WATCH_PERIOD_MS;
      throw error;
    }
  }

  /** Gives the pause that did not fit in the budget, or 0 at the task's end. */
  #run(task: Task, budgetMs: number): number {
    const { clock, watchdog } = this.#hal;
    for (let left = budgetMs, step = task.next(); !step.done; step = task.next()) {
      const pause = step.value as number;
      left -= pause;
      if (left < 0) return pause;
      if (pause >= 1) watchdog.feed();
      clock.sleep(pause);
    }
    return 0;
  }

  *#watchHub(hub: Hub): Task {
    yield* hub.awaitChange();
    this.#lastComplaint = "";
    yield* this.#connect();
  }

  *#connect(): Task {
    this.#device = new UsbDevice(this.#bus, this.#host);
    const transport = new BulkOnly(this.#device);
    const units: LogicalUnit[] = [];
    for (let lun = 0, count = yield* transport.connect(); lun < count; lun++) {
      const unit = new LogicalUnit(transport, lun);
      if (yield* unit.isDisk()) units.push(unit);
    }
    if (units.length === 0) throw new Refusal("this is a CD drive or the like, not a disk");
    this.#session = { units, since: this.#hal.clock.now(), mayReportEmpty: true };
    yield* this.#checkUnits(this.#session);
  }

  *#checkUnits(session: Session): Task {
    const { medium } = session;
    if (!medium) return yield* this.#findMedium(session);
    if (!medium.unit.hasChanged) yield* medium.unit.state();
    if (!medium.unit.hasChanged) return;
    session.medium = undefined;
    session.since = this.#hal.clock.now();
  }

  /** Takes the first unit that has a medium ready. */
  *#findMedium(session: Session): Task {
    let isEmpty = true;
    let refusal: Refusal | undefined;
    for (const unit of session.units) {
      const state = yield* unit.state();
      isEmpty &&= state === "empty";
      try {
        const capacity = state === "ready" ? yield* unit.capacity() : undefined;
        if (!capacity) continue;
        session.medium = { unit, disk: this.#diskOf(unit, capacity) };
        session.mayReportEmpty = false;
        this.#lastComplaint = "";
        return;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusal = error;
      }
    }
    if (refusal) throw refusal;
    const waited = this.#hal.clock.now() - session.since;
    if (!isEmpty && waited > READY_LIMIT_MS) {
      throw new Refusal(`it is not ready after ${READY_LIMIT_MS / 1000} s: plug it in again, or try another`);
    }
    if (!isEmpty || waited < EMPTY_NOTICE_MS) return;
    session.since += waited;
    this.#lastComplaint = "";
    if (session.mayReportEmpty) this.#hal.console.writeLine("The USB card reader has no card.");
    session.mayReportEmpty = false;
  }

  #diskOf(unit: LogicalUnit, capacity: Capacity): BlockDevice {
    const disk = usbDisk(this.#bus, this.#host, capacity, {
      prepare: () => {
        this.#finishJob();
        if (this.#session?.medium?.disk !== disk || unit.hasChanged) throw new Unplugged();
        return this.#jobTurns;
      },
      fetch: (block, count) => void this.#run(unit.read(block, count, count * capacity.blockSize), Infinity),
    });
    return disk;
  }

  /** `poll` may have left a look at the medium half done. */
  #finishJob(): void {
    if (!this.#job || !this.#session?.medium) return;
    this.#hal.clock.sleep(this.#due - this.#hal.clock.now());
    this.#advance(Infinity);
  }
}

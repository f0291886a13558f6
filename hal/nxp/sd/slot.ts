// A card slot as a Drive. A card is brought up a step at each poll, so the application keeps running meanwhile.

import type { Clock } from "../../clock.js";
import type { BlockDevice, Drive } from "../../drive.js";
import type { Task } from "../../task.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { probe, SdCard } from "./card.js";
import type { SdHost, Timing } from "./host.js";

/** For the contacts to settle, and for the card's supply to fall or to rise. */
const SETTLE_MS = 50;
const PROBE_PERIOD_MS = 300;
/** A card that is still on its way in fails for no fault of its own. */
const ATTEMPTS = 2;

/** `open` sets up clocks and pins. It runs at the first poll, where a failure costs the slot and not the boot. */
export function attachSd(open: (bus: Bus, timing: Timing) => SdHost): Attach {
  return (bus, hal) => ({ ...hal, drives: [...hal.drives, new Slot(() => open(bus, hal), hal.clock)] });
}

class Slot implements Drive {
  readonly kind = "sd";
  readonly #clock: Clock;
  readonly #watch: Task;
  #card: SdCard | undefined;
  #failure: unknown;

  constructor(open: () => SdHost, clock: Clock) {
    this.#clock = clock;
    this.#watch = this.#watchSlot(open);
  }

  /** Throws once for a card that cannot be used. */
  poll(): BlockDevice | undefined {
    this.#watch.next();
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
    return this.#card;
  }

  *#watchSlot(open: () => SdHost): Task {
    const host = open();
    // On some EVKs the detect switch works only while the slot has power.
    host.setPower(true);
    if (host.isCardPresent() === undefined) yield* this.#cyclePower(host);
    for (;;) {
      yield* this.#await(host, true);
      this.#card = yield* this.#bringUp(host);
      if (this.#card) {
        do yield;
        while (this.#card.isThere());
        this.#card = undefined;
      } else if (isOccupied(host)) yield* this.#await(host, false);
    }
  }

  *#await(host: SdHost, isWanted: boolean): Task {
    yield;
    while (isOccupied(host) !== isWanted) yield* this.#pause(host.isCardPresent() === undefined ? PROBE_PERIOD_MS : 0);
  }

  /** Only this brings back a card that another program has switched to 1.8 V. */
  *#cyclePower(host: SdHost): Task {
    host.setPower(false);
    yield* this.#pause(SETTLE_MS);
    host.setPower(true);
    yield* this.#pause(SETTLE_MS);
  }

  *#bringUp(host: SdHost): Task<SdCard | undefined> {
    for (let attempt = 1; ; attempt++) {
      yield* this.#cyclePower(host);
      try {
        const card = new SdCard(host);
        yield* card.identify(this.#clock);
        return card;
      } catch (error) {
        if (!isOccupied(host)) return undefined;
        if (attempt < ATTEMPTS) continue;
        this.#failure = error;
        return undefined;
      }
    }
  }

  *#pause(ms: number): Task {
    const end = this.#clock.now() + ms;
    do yield;
    while (this.#clock.now() < end);
  }
}

function isOccupied(host: SdHost): boolean {
  return host.isCardPresent() ?? probe(host);
}

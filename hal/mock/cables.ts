import type { VirtualClock } from "./clock.js";
import type { MockProcessor } from "./processor.js";

export type Cable = "uart" | "usb";

/** The computer at the other end. On the UART it passes runs of bytes, and on USB whole reports. */
export interface CableHost {
  /** False once it has nothing more to say. */
  readonly isPresent: boolean;
  /** 115200 unless given. Only a UART's model minds it. */
  readonly baud?: number;
  /** Only the model of a USB controller minds it. */
  readonly isFullSpeed?: boolean;
  /** Whether it lives in virtual time, so that polling it costs nothing. */
  readonly isVirtual: boolean;
  deliver(data: Uint8Array, now: number): void;
  /** The next thing that it has sent by the virtual time `now`. A real host makes that time wait for real time. */
  poll(now: number): Uint8Array | undefined;
}

/** Longer than SBL can be set to listen before it boots, with a ping's grace on top. */
const DESERTED_MS = 75_000;
const POLL_MS = 1;

/** The board's ISP connectors. A boot that does nothing but wait on them, with nobody there, ends as idle. */
export class MockCables {
  readonly hosts: Partial<Record<Cable, CableHost>> = {};
  polls = 0;
  readonly #processor: MockProcessor;
  readonly #clock: VirtualClock;
  #desertedSince: number | undefined;

  constructor(processor: MockProcessor, clock: VirtualClock) {
    this.#processor = processor;
    this.#clock = clock;
  }

  get isAttended(): boolean {
    return Boolean(this.hosts.uart?.isPresent || this.hosts.usb?.isPresent);
  }

  /** What a reset of the board does. */
  reset(): void {
    this.#desertedSince = undefined;
  }

  send(cable: Cable, data: Uint8Array): void {
    this.#processor.checkRunning();
    this.hosts[cable]?.deliver(data.slice(), this.#clock.time);
  }

  poll(cable: Cable): Uint8Array | undefined {
    this.#processor.checkRunning();
    const { time } = this.#clock;
    this.polls++;
    this.#desertedSince = this.isAttended ? undefined : (this.#desertedSince ?? time);
    if (time - (this.#desertedSince ?? time) > DESERTED_MS) this.#processor.halt({ reason: "idle" });
    return this.hosts[cable]?.poll(time);
  }

  /** Polls, and lets time pass, until something comes or `timeoutMs` is over. */
  wait(cable: Cable, timeoutMs: number): Uint8Array | undefined {
    for (let left = timeoutMs; ; ) {
      const data = this.poll(cable);
      if (data || left <= 0) return data;
      const step = this.hosts[cable]?.isPresent ? Math.min(POLL_MS, left) : left;
      this.#clock.sleep(step);
      left -= step;
    }
  }
}

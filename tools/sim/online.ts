// The script executor, for a device with a network. ECMAScript alone.
import type { CloudAccess } from "../../common/cloud-access.js";
import type { Executor } from "../../hal/mock/executor.js";
import type { Network } from "../../hal/network.js";
import type { Firmware } from "../../sfw/firmware.js";
import type { Bench } from "./bench.js";
import { createScriptExecutor, type Sandbox } from "./script-executor.js";

/** Enough for a run to end. A device that goes on for longer does so at the pace of the servers' clocks. */
const UNPACED_MS = 3000;

export interface SimNetwork extends Network {
  /** Drops every connection, as a reset of the board does. */
  reset(): void;
  /** For real sockets: moves their bytes, and waits up to so much real time for some to arrive. */
  exchange?(waitMs: number): void;
  /** For real sockets: whether an answer may be on its way. */
  isActive?(): boolean;
}

export interface Uplink {
  readonly network: SimNetwork;
  readonly cloud?: CloudAccess;
  /** What a time server would tell, in milliseconds since 1970. */
  date?(): number;
  /** How long a device that has nothing to do stays on for an offer. */
  readonly waitMs?: number;
}

/** A boot does not end while the cloud source is busy, and virtual time then passes no faster than real time. */
export function createOnlineExecutor(bench: Bench, sandbox: Sandbox, uplink: Uplink): Executor {
  const { network, cloud, date, waitMs = 0 } = uplink;
  const { clock } = bench.mock;
  let firmware: Firmware | undefined;
  let sleptMs = 0;
  const executor = createScriptExecutor(bench, {
    guard: sandbox.guard,
    load: (body) => ({
      start(device) {
        if (date && device.hal.calendar) device.hal.calendar.epochMs = date() - clock.time;
        const started = sandbox.load(body).start({ ...device, cloud, hal: { ...device.hal, network } });
        firmware = started;
        return {
          step() {
            const ms = started.step();
            sleptMs += ms;
            return ms;
          },
        };
      },
    }),
  });

  return {
    boot(isIdle) {
      let busyAt = clock.time;
      let exchangedAt = clock.time;
      try {
        return executor.boot(() => {
          const isBusy = firmware?.isBusy?.() === true || network.isActive?.() === true;
          if (isBusy || !firmware) busyAt = clock.time;
          const restedMs = clock.time - busyAt;
          if (clock.time - exchangedAt >= 1) {
            network.exchange?.(isBusy || waitMs > 0 || restedMs > UNPACED_MS ? sleptMs : 0);
            exchangedAt = clock.time;
            sleptMs = 0;
          }
          return isIdle() && !isBusy && restedMs >= waitMs;
        });
      } finally {
        firmware = undefined;
        network.reset();
      }
    },
  };
}

import type { Clock } from "../../hal/clock.js";
import type { Connection, Network } from "../../hal/network.js";
import type { Task } from "../../hal/task.js";

export const POLL_MS = 10;
/** For a connection to open, a TLS handshake on a slow core included, and for a server to answer. */
export const ANSWER_MS = 20_000;
const MAX_PAUSE_MS = 1000;
const FIRST_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 128_000;

/** The pause after so many failures in a row: it doubles, and is spread over its upper half. */
export function backoffMs(network: Network, failures: number): number {
  return (Math.min(FIRST_BACKOFF_MS * 2 ** (failures - 1), MAX_BACKOFF_MS) * (1 + network.random())) / 2;
}

/** `pause` lets a little time pass. */
export function* sendAll(clock: Clock, connection: Connection, data: Uint8Array, pause: () => Task): Task {
  let deadline = clock.now() + ANSWER_MS;
  for (let sent = connection.write(data); sent < data.length; sent += connection.write(data.subarray(sent))) {
    const now = clock.now();
    if (now > deadline) throw new Error("the server did not answer in time");
    yield* pause();
    // The board was busy, with a step of the handshake or with its flash, and that is not the server's delay.
    deadline += Math.max(clock.now() - now - MAX_PAUSE_MS, 0);
  }
}

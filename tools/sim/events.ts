import { type BootType, type DeviceEvent, EVENT_PREFIX } from "../../common/events.js";
import type { MockFlash } from "../../hal/mock/flash.js";

export interface FlashEvent {
  readonly event: "flash";
  readonly op: "erase" | "program";
  readonly offset: number;
  readonly length: number;
}

/** From now on, tells `emit` of each program and erase as it begins. */
export function traceFlash(flash: MockFlash, emit: (event: FlashEvent) => void): void {
  flash.onOperation = (operation) =>
    emit({ event: "flash", op: operation.kind, offset: operation.offset, length: flash.array.lengthOf(operation) });
}

export type SimEvent =
  | DeviceEvent
  | { readonly event: "console"; readonly text: string }
  | { readonly event: "power-cut" | "watchdog" | "stuck" | "cannot-run" | "rom-refused" }
  | FlashEvent
  | { readonly event: "isp"; readonly port: string }
  | { readonly event: "end"; readonly flashOps: number; readonly erasedBytes: number };

/** The inverse of `eventLine`. */
export function parseEventLine(line: string): DeviceEvent | undefined {
  if (!line.startsWith(EVENT_PREFIX)) return undefined;
  const text = line.slice(EVENT_PREFIX.length);
  if (text === "no-image" || text === "confirmed") return { event: text };
  const boot = /^boot: version (\S+), slot ([12]), type (none|test|perm|revert)$/.exec(text);
  if (boot) return { event: "boot", version: boot[1], slot: boot[2] === "1" ? 1 : 2, type: boot[3] as BootType };
  const staged = /^staged: version (\S+)$/.exec(text);
  if (staged) return { event: "staged", version: staged[1] };
  const explained = /^(rejected|recovery): (.*)$/.exec(text);
  return explained ? { event: explained[1] as "rejected" | "recovery", reason: explained[2] } : undefined;
}

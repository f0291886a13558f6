// What a flash dump holds, and what SBL will make of it. The verdicts and the next boot are SBL's own, run on a copy.
import { readImage, slotSource } from "../../common/admission.js";
import type { Device } from "../../common/device.js";
import { type Flags, type Place, readFlags, readTrailer } from "../../common/flags.js";
import { BUFFER_LENGTH } from "../../common/flash-io.js";
import type { Mode, Slot } from "../../common/flash-map.js";
import type { BootRecord } from "../../common/record.js";
import { RecordLog } from "../../common/record-log.js";
import type { Trailer } from "../../common/trailer.js";
import { formatVersion } from "../../common/version.js";
import { Refusal } from "../../hal/refusal.js";
import { activeSlot } from "../../sbl/remap.js";
import { verifySlot } from "../../sbl/slots.js";
import { reasonToBar } from "../../sfw/attempts.js";
import { type Failure, readLastFailure } from "../../sfw/supervisor.js";
import type { Bench } from "../sim/bench.js";
import type { SimEvent } from "../sim/events.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor, deviceOn, RUNS_NOTHING } from "../sim/script-executor.js";
import { findNxpSwap, type NxpSwap } from "./nxp.js";

export interface SlotReport {
  readonly slot: Slot;
  readonly version?: string;
  readonly size?: number;
  readonly securityCounter?: number;
  /** Absent if SBL would start the image. */
  readonly problem?: string;
  readonly isEmpty: boolean;
  /** It was reverted or dropped, so SFW will not stage it again. */
  readonly hasFailed: boolean;
}

export interface Inspection extends Flags {
  readonly mode: Mode;
  readonly activeSlot: Slot;
  readonly slots: readonly SlotReport[];
  readonly trailers: readonly (Trailer & { readonly place: Place })[];
  /** Absent if this SBL has written none. */
  readonly record?: Pick<BootRecord, "sequence" | "securityCounter" | "operation" | "step" | "batchStart" | "length">;
  /** What SFW last noted. */
  readonly lastFailure?: Failure;
  readonly nxpSwap?: NxpSwap;
  /** A `boot` or `no-image` event, after any `rejected` ones. */
  readonly nextBoot: readonly SimEvent[];
}

/** A key context takes a reset of its own to install, and another to put back. */
const MAX_RESETS = 3;
const PLACES: Record<Mode, readonly Place[]> = { single: [], swap: [1, 2], remap: ["flag"] };

/** `bench` is used up: its flash is changed. */
export function inspect(bench: Bench): Inspection {
  const { board, mock, mode } = bench;
  mock.reset();
  bench.checkBoot?.();
  const device = deviceOn(bench);
  const log = new RecordLog(device);
  const { sequence, securityCounter, operation, step, batchStart, length } = log.record;
  return {
    mode,
    ...readFlags(device),
    activeSlot: mode === "remap" ? activeSlot(readTrailer(device, "flag"), log) : 1,
    slots: (mode === "single" ? ([1] as const) : ([1, 2] as const)).map((slot) => reportSlot(device, log, slot)),
    trailers: PLACES[mode].map((place) => ({ place, ...readTrailer(device, place) })),
    record: sequence > 0 ? { sequence, securityCounter, operation, step, batchStart, length } : undefined,
    lastFailure: readLastFailure(device),
    nxpSwap: mode === "swap" && step === "done" ? findNxpSwap(board, mock.flash.array) : undefined,
    nextBoot: nextBoot(bench),
  };
}

function reportSlot(device: Device, log: RecordLog, slot: Slot): SlotReport {
  const { problem, id } = verifySlot({ device, log, buffer: new Uint8Array(BUFFER_LENGTH) }, slot);
  const isEmpty = problem?.startsWith("no image") === true;
  const verdict = {
    slot,
    problem,
    isEmpty,
    hasFailed: id !== undefined && reasonToBar(device, id) !== undefined,
  };
  try {
    const { version, size, securityCounter } = readImage(device, slotSource(device, slot));
    return { ...verdict, version: formatVersion(version), size, securityCounter };
  } catch (error) {
    if (error instanceof Refusal) return verdict;
    throw error;
  }
}

function nextBoot(bench: Bench): SimEvent[] {
  const events: SimEvent[] = [];
  const executor = createScriptExecutor(bench, RUNS_NOTHING);
  const isDecided = (): boolean => events.some(({ event }) => event !== "rejected");
  for (let boot = 0; boot < MAX_RESETS && !isDecided(); boot++) {
    runBoots(bench, executor, 1, (event) => {
      if (["boot", "no-image", "rejected"].includes(event.event)) events.push(event);
    });
  }
  return events;
}

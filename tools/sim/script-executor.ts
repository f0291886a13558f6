// Runs SBL's TypeScript, and then the script that it finds in flash. ECMAScript alone.
import { targetOf } from "../../boards/identity.js";
import { changeBootState } from "../../common/boot-state.js";
import type { Device } from "../../common/device.js";
import { readFlash } from "../../common/flash-io.js";
import { DESCRIPTOR_LENGTH, parseDescriptor } from "../../common/payload.js";
import { printable } from "../../hal/console.js";
import type { BootEnd, Executor } from "../../hal/mock/executor.js";
import { messageOf } from "../../hal/refusal.js";
import { boot } from "../../sbl/boot.js";
import type { Firmware } from "../../sfw/firmware.js";
import type { Bench } from "./bench.js";

/** A payload for this engine is a UTF-8 script that declares this variable, with a `start` function in it. */
export const SIM_ENGINE = "sim-1";
export const PAYLOAD_GLOBAL = "xsbootPayload";

/** The JavaScript engine's part in running a payload. */
export interface Sandbox {
  load(body: Uint8Array): { start(device: Device): Firmware };
  /** Runs `work`. Returns false if it had to be stopped because it hangs. */
  guard(work: () => void): boolean;
}

export function unguarded(work: () => void): boolean {
  work();
  return true;
}

/** To see what SBL alone does: every payload resets the board at once. */
export const RUNS_NOTHING: Sandbox = { load: () => ({ start: resetOnPurpose }), guard: unguarded };

function resetOnPurpose({ hal }: Device): never {
  changeBootState(hal, { stage: "idle" });
  return hal.system.reset();
}

/** What SBL and SFW are given on this bench. */
export function deviceOn({ board, mock, mode, keys, equip }: Bench): Device {
  const plain: Device = { hal: mock.hal, map: board.map, mode, keys, target: targetOf(board) };
  return equip?.(plain) ?? plain;
}

export function createScriptExecutor(bench: Bench, sandbox: Sandbox): Executor {
  const { mock, bootloader = boot } = bench;
  const { hal, processor, clock } = mock;
  const device = deviceOn(bench);

  function readMapped(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    if (hal.xip) hal.xip.readMapped(offset, bytes);
    else readFlash(hal, mock.translate(offset), bytes);
    return bytes;
  }

  function runPayload(body: Uint8Array, isIdle: () => boolean): BootEnd {
    let firmware: Firmware | undefined;
    const step = (): void => {
      firmware ??= sandbox.load(body).start(device);
      clock.sleep(firmware.step());
    };
    let isHung = false;
    const halt = processor.run(() => {
      try {
        while (!isHung && !isIdle()) isHung = !sandbox.guard(step);
      } catch (error) {
        // On a board, an uncaught exception resets it.
        hal.console.writeLine(`Fatal: ${printable(messageOf(error))}`);
        hal.system.reset();
      }
      if (isHung && mock.watchdog.isArmed) clock.sleep(Infinity);
    });
    if (!halt) return isHung ? "stuck" : "idle";
    return halt.reason === "jump" ? "cannot-run" : halt.reason;
  }

  return {
    boot(isIdle) {
      const halt = processor.run(() => bootloader(device));
      if (halt?.reason !== "jump") return halt?.reason ?? "idle";
      const descriptor = parseDescriptor(readMapped(halt.payloadOffset, DESCRIPTOR_LENGTH));
      if (descriptor?.engine !== SIM_ENGINE) return "cannot-run";
      return runPayload(readMapped(halt.payloadOffset + DESCRIPTOR_LENGTH, descriptor.bodyLength), isIdle);
    },
  };
}

// A Moddable application is a module that does its work at its top level, or in a function that it exports.
import type { Device } from "../common/device.js";
import type { Application } from "./application.js";

/** Runs an application's top level. */
export type LoadApplication = (device: Device) => Application;

/** How long an application that has no self-test must run before it is confirmed. */
const SETTLING_MS = 10_000;

/** `exported` is the module's default export, if it has one. */
export function applicationOf(exported?: unknown): Application {
  if (exported !== undefined && typeof exported !== "function") return exported as Application;
  return {
    start: () => exported?.(),
    *selfTest() {
      yield SETTLING_MS;
      return true;
    },
  };
}

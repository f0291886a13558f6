// A Moddable application is a module that does its work at its top level, or in a function that it exports.
import type { Device } from "../common/device.js";
import type { Application } from "./application.js";

/** Runs an application's top level. What it is given and what it gives are between it and its `OpenApplication`. */
export type LoadApplication = (host: object) => unknown;

/** The build makes one for each application, from the parts of sfw/runtime that it uses. */
export type OpenApplication = (device: Device, load: LoadApplication) => Application;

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

// What the parts of the runtime stand on. It is a variable so that their classes can be made at build time, in flash.
import type { Device } from "../../common/device.js";
import type { AppContext } from "../application.js";
import type { EventLoop } from "./event-loop.js";

export interface Host {
  readonly device: Device;
  readonly context: AppContext;
  readonly loop: EventLoop;
}

/** Set before any of the application runs. */
export let host: Host;

export function setHost(value: Host): void {
  host = value;
}

/** Adds properties as ECMAScript's own are: they can be replaced, and `for...in` does not list them. */
export function define(target: object, properties: Readonly<Record<string, unknown>>): void {
  for (const name of Object.keys(properties)) {
    Object.defineProperty(target, name, { value: properties[name], writable: true, configurable: true });
  }
}

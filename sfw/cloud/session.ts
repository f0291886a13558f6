import type { Version } from "../../common/version.js";
import type { Hal } from "../../hal/hal.js";
import type { Network } from "../../hal/network.js";
import type { Task } from "../../hal/task.js";
import type { Failure } from "./failure.js";
import type { Installer } from "./installer.js";
import type { MqttClient } from "./mqtt.js";

/** What a vendor's protocol is given for as long as one connection to the broker lasts. */
export interface Session {
  readonly hal: Hal;
  readonly network: Network;
  readonly mqtt: MqttClient;
  readonly installer: Installer;
  /** Of the running image. */
  readonly version: Version;
  authorities(): readonly Uint8Array[];
  log(text: string): void;
  /** If the running image is on trial: gives it the cloud's word, and returns once it is confirmed. */
  passTrial(findObjection?: () => Task<string | undefined>): Task;
  /** Gives the update up, and says so on the console. */
  giveUp(failure: Failure): void;
  /** Keeps the connection alive, with nothing else to do, until `isDue`. */
  restUntil(isDue: () => boolean): Task;
  /** The percentage to report, each time that the download has passed another tenth. */
  takeProgress(): number | undefined;
}

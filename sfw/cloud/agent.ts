// Keeps a vendor's protocol connected to its broker. No trouble with the cloud ever resets the board.
import type { CloudAccess, Encoded } from "../../common/cloud-access.js";
import type { Device } from "../../common/device.js";
import { announce } from "../../common/events.js";
import { printable } from "../../hal/console.js";
import type { Connection, Network, TlsCredentials } from "../../hal/network.js";
import { messageOf } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import type { SourceTask } from "../firmware.js";
import type { Updater } from "../updater.js";
import { Installer } from "./installer.js";
import { type Login, MqttClient } from "./mqtt.js";
import type { Session } from "./session.js";
import { fromBase64 } from "./text.js";
import { CloudTrial } from "./trial.js";
import { backoffMs } from "./waiting.js";

const REST_POLL_MS = 100;
/** A connection that lasts this long, or moves the download on, starts the backoff afresh. */
const STEADY_MS = 60_000;
/** After so many failures in a row, a disk may have its turn. The attempts go on. */
const MAX_FAILURES_HELD = 4;

export interface Protocol {
  /** For the console. */
  readonly name: string;
  readonly access: CloudAccess<Encoded>;
  signIn(): { readonly login: Login; readonly client?: TlsCredentials["client"]; readonly protocol?: string };
  /** Runs until it throws. */
  serve(session: Session): Task;
}

export function cloudTask(device: Device, updater: Updater, protocol: Protocol): SourceTask {
  const agent = new CloudAgent(device, updater, protocol);
  return Object.assign(agent.run(), { isBusy: () => agent.isBusy(), witness: agent.trial });
}

class CloudAgent {
  readonly trial: CloudTrial;
  readonly #device: Device;
  readonly #updater: Updater;
  readonly #protocol: Protocol;
  readonly #installer: Installer;
  #isResting = true;
  #failures = 0;

  constructor(device: Device, updater: Updater, protocol: Protocol) {
    this.trial = new CloudTrial(device);
    this.#device = device;
    this.#updater = updater;
    this.#protocol = protocol;
    this.#installer = new Installer(device, updater, protocol.access.vendor);
  }

  isBusy(): boolean {
    return !this.#isResting && this.#failures < MAX_FAILURES_HELD && this.#device.hal.network?.isUp() === true;
  }

  *run(): Task {
    const { clock, network } = this.#device.hal;
    const { host, port } = this.#protocol.access;
    const installer = this.#installer;
    if (!network) {
      this.#log("this build has no network");
      return;
    }
    // The cloud is told nothing until what runs is confirmed, so whatever it is told stays true.
    while (this.#updater.isOnTrial && !this.trial.isAsked) yield REST_POLL_MS;
    this.#isResting = false;
    for (;;) {
      if (!network.isUp()) {
        installer.release();
        this.#log("waiting for the network");
        while (!network.isUp()) yield REST_POLL_MS;
      }
      const startedAt = clock.now();
      const fetched = installer.download?.fetched ?? 0;
      try {
        yield* this.#connect(network);
      } catch (error) {
        const hasMoved = (installer.download?.fetched ?? 0) > fetched;
        const wasSteady = this.#isResting && clock.now() - startedAt >= STEADY_MS;
        this.#failures = hasMoved || wasSteady ? 1 : this.#failures + 1;
        this.#isResting = false;
        this.trial.obstacle = messageOf(error);
        this.#log(`${host}:${port}: ${messageOf(error)}`);
      }
      if (this.#failures >= MAX_FAILURES_HELD) installer.release();
      yield backoffMs(network, this.#failures);
    }
  }

  *#connect(network: Network): Task {
    const { host, port } = this.#protocol.access;
    const { login, connection } = this.#dial(network);
    try {
      const mqtt = new MqttClient(this.#device.hal.clock, connection);
      yield* mqtt.connect(login);
      this.#log(`connected to ${host}:${port}`);
      yield* this.#protocol.serve(this.#sessionOf(network, mqtt));
    } finally {
      connection.close();
    }
  }

  /** Not a part of the task, which would keep the credentials in RAM for as long as the connection lasts. */
  #dial(network: Network): { login: Login; connection: Connection } {
    const { host, port } = this.#protocol.access;
    const { login, client, protocol } = this.#protocol.signIn();
    const tls = { authorities: this.#authorities(), client, protocol };
    return { login, connection: network.connect({ host, port, tls }) };
  }

  #authorities(): Uint8Array[] {
    return this.#protocol.access.authorities.map((text) => fromBase64(text, "a CA certificate"));
  }

  #sessionOf(network: Network, mqtt: MqttClient): Session {
    const { hal } = this.#device;
    const installer = this.#installer;
    let reportedTenths = 0;
    return {
      hal,
      network,
      authorities: () => this.#authorities(),
      mqtt,
      installer,
      version: this.#updater.version,
      log: (text) => this.#log(text),
      giveUp: ({ message }) => {
        announce(hal.console, { event: "rejected", reason: `${this.#protocol.name}: ${message}` });
        installer.release();
      },
      passTrial: (findObjection) => this.#passTrial(mqtt, findObjection),
      restUntil: (isDue) => this.#rest(mqtt, isDue),
      takeProgress() {
        const { download } = installer;
        const tenths = download ? Math.floor((10 * download.offset) / download.size) : 0;
        const isNew = tenths !== reportedTenths && tenths > 0 && tenths < 10;
        reportedTenths = tenths;
        return isNew ? 10 * tenths : undefined;
      },
    };
  }

  *#passTrial(mqtt: MqttClient, findObjection?: () => Task<string | undefined>): Task {
    if (!this.#updater.isOnTrial) return;
    this.trial.judge(findObjection && (yield* findObjection()));
    while (this.#updater.isOnTrial) yield* mqtt.poll(REST_POLL_MS);
  }

  *#rest(mqtt: MqttClient, isDue: () => boolean): Task {
    this.#installer.release();
    this.#isResting = true;
    while (!isDue()) yield* mqtt.poll(REST_POLL_MS);
    this.#isResting = false;
  }

  #log(text: string): void {
    this.#device.hal.console.writeLine(printable(`${this.#protocol.name}: ${text}`));
  }
}

// Real connections to a device. The native libraries are optional, so each loads only when it is asked for.
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { hex } from "../../hal/binary.js";
import type { Cable } from "../../hal/mock/cables.js";
import { causeOf } from "../../hal/node/cause.js";
import { Refusal } from "../../hal/refusal.js";
import { IspClient } from "./client.js";
import type { Script } from "./virtual-host.js";

export type PortAddress =
  | { readonly kind: "serial"; readonly path: string; readonly baud: number }
  | { readonly kind: "tcp"; readonly host: string; readonly port: number }
  | { readonly kind: "usb"; readonly vendorId: number; readonly productId: number };

interface Port {
  on(event: "data", listener: (data: Uint8Array) => void): unknown;
  on(event: "error" | "close", listener: (error?: unknown) => void): unknown;
}

interface Connection {
  readonly events: Port;
  write(data: Uint8Array): Promise<unknown>;
  close(): Promise<unknown>;
}

const RETRY_MS = 100;

export function describePort(address: PortAddress): string {
  if (address.kind === "serial") return address.path;
  if (address.kind === "tcp") return `tcp:${address.host}:${address.port}`;
  return `USB device ${hex(address.vendorId)},${hex(address.productId)}`;
}

async function optional<Module>(name: string, module: Promise<Module>): Promise<Module> {
  try {
    return await module;
  } catch {
    throw new Refusal(`this port needs the optional package ${name}: run npm install --include=optional`);
  }
}

const settled = (start: (done: (error?: Error | null) => void) => void): Promise<void> =>
  new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));

async function open(address: PortAddress): Promise<Connection> {
  if (address.kind === "tcp") {
    const socket = connect({ host: address.host, port: address.port, noDelay: true });
    await once(socket, "connect");
    return {
      events: socket,
      write: (data) => settled((done) => socket.write(data, done)),
      close: async () => socket.destroy(),
    };
  }
  if (address.kind === "usb") {
    const { HIDAsync } = await optional("node-hid", import("node-hid"));
    const device = await HIDAsync.open(address.vendorId, address.productId);
    return { events: device, write: (data) => device.write(Buffer.from(data)), close: () => device.close() };
  }
  const { SerialPort } = await optional("serialport", import("serialport"));
  const port = new SerialPort({ path: address.path, baudRate: address.baud, autoOpen: false });
  await settled((done) => port.open(done));
  await settled((done) => port.flush(done));
  return {
    events: port,
    write: (data) => settled((done) => port.write(data, done)),
    close: () => settled((done) => port.drain(() => port.close(done))),
  };
}

/** SBL's USB device exists only while it listens, and a simulator may still be starting. */
export async function openWhenThere(address: PortAddress, deadline: number): Promise<Connection> {
  for (;;) {
    try {
      return await open(address);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      if (address.kind === "serial" || performance.now() >= deadline) {
        const remedy = address.kind === "usb" ? "reset the board, and check your right to open it" : "check --port";
        throw new Refusal(`cannot open ${describePort(address)}: ${causeOf(error).replace(/^Error: /, "")}; ${remedy}`);
      }
      await sleep(RETRY_MS);
    }
  }
}

/** Waits up to `waitMs` for the device to answer, and runs the script on it. */
export async function runOnPort<Result>(address: PortAddress, waitMs: number, script: Script<Result>): Promise<Result> {
  const connection = await openWhenThere(address, performance.now() + waitMs);
  const inbox: Uint8Array[] = [];
  const outbox: Uint8Array[] = [];
  let isLost = false;
  let wake = (): void => {};
  const lose = (): void => {
    isLost = true;
    wake();
  };
  connection.events.on("error", lose);
  connection.events.on("close", lose);
  connection.events.on("data", (data) => {
    inbox.push(data);
    wake();
  });

  async function next(deadline: number): Promise<Uint8Array | undefined> {
    if (inbox.length === 0 && !isLost && deadline > performance.now()) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        timer = setTimeout(resolve, Math.min(deadline - performance.now(), 0x7fffffff));
      });
      clearTimeout(timer);
    }
    if (inbox.length === 0 && isLost) throw new Refusal(`the connection to ${describePort(address)} was lost`);
    // A device that babbles without end must not put off a deadline.
    return address.kind !== "usb" && performance.now() > deadline + RETRY_MS * 10 ? undefined : inbox.shift();
  }
  async function flush(): Promise<void> {
    for (const data of outbox.splice(0)) await connection.write(data).catch(lose);
  }

  const cable: Cable = address.kind === "usb" ? "usb" : "uart";
  const line = { cable, now: () => performance.now(), write: (data: Uint8Array) => void outbox.push(data) };
  const client = new IspClient(line);
  const talk = (function* () {
    yield* client.connect(waitMs);
    return yield* script(client, line);
  })();
  try {
    for (let step = talk.next(); ; step = talk.next(await next(step.value as number))) {
      await flush();
      if (step.done) return step.value;
    }
  } finally {
    await flush();
    await connection.close().catch(lose);
  }
}

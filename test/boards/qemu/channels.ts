// QEMU's two control protocols, each on a Unix socket that we listen on and QEMU connects to.
import { EventEmitter, once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";

/** Listens at `path`. `socket` resolves to the first connection. */
export async function listen(path) {
  const server = createServer().listen(path).unref();
  await once(server, "listening");
  const socket = once(server, "connection").then(([connection]) => {
    server.close();
    // A QEMU that is killed resets its connections.
    return connection.on("error", () => {});
  });
  return { socket };
}

/** The QEMU Machine Protocol. Its events are emitted by name. */
export class Qmp extends EventEmitter {
  #socket;
  #waiting = [];

  constructor(socket) {
    super();
    this.#socket = socket;
    const lines = createInterface({ input: socket }).on("error", () => {});
    lines.on("line", (line) => {
      const message = JSON.parse(line);
      if (message.event) this.emit(message.event, message.data);
      else if (!message.QMP) this.#waiting.shift()(message);
    });
  }

  async execute(command, args = {}) {
    this.#socket.write(`${JSON.stringify({ execute: command, arguments: args })}\n`);
    const reply = await new Promise((resolve) => this.#waiting.push(resolve));
    if (reply.error) throw new Error(`QEMU refused ${command}: ${reply.error.desc}`);
    return reply.return;
  }
}

/** As much of GDB's remote protocol as sets a watchpoint. QEMU takes packets only while it is stopped. */
export class Gdb {
  #socket;

  constructor(socket) {
    this.#socket = socket.setEncoding("latin1");
  }

  /** Resolves when a watchpoint has stopped the machine. */
  hit() {
    return this.#receive(/watch:[0-9a-f]+;#/);
  }

  watchWrites(address, enabled) {
    const packet = `${enabled ? "Z" : "z"}2,${address.toString(16)},4`;
    const checksum = Buffer.from(packet).reduce((sum, byte) => (sum + byte) % 256);
    const done = this.#receive(/\$OK#/);
    this.#socket.write(`$${packet}#${checksum.toString(16).padStart(2, "0")}`);
    return done;
  }

  #receive(pattern) {
    let text = "";
    return new Promise((resolve) => {
      const onData = (data) => {
        text += data;
        if (!pattern.test(text)) return;
        this.#socket.off("data", onData);
        resolve();
      };
      this.#socket.on("data", onData);
    });
  }
}

// The thread that holds the simulator's end of a TCP port or of a pseudo-terminal.
import { once } from "node:events";
import { constants, openSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { ReadStream } from "node:tty";
import type * as Koffi from "koffi";
import { serveCalls } from "../../hal/node/blocking-worker.js";

/** A UART that nobody reads loses bytes too. */
const MAX_UNREAD = 0x10000;
const TERMIOS_LENGTH = 256;

let unread = Buffer.alloc(0);
let wake: (() => void) | undefined;
let write: (data: Uint8Array) => void = () => {};

function take(data: Buffer): void {
  unread = Buffer.concat([unread, data]).subarray(-MAX_UNREAD);
  wake?.();
}

/** The wire has one end, so a new client takes it from the one before. */
async function listen(port: number): Promise<string> {
  let client: Socket | undefined;
  const server = createServer({ noDelay: true }, (socket) => {
    client?.end();
    client = socket;
    socket.on("data", take).on("error", () => {});
  });
  write = (data) => client?.writable && client.writableLength < MAX_UNREAD && client.write(data);
  await once(server.listen(port, "127.0.0.1"), "listening");
  return `tcp:${(server.address() as AddressInfo).port}`;
}

function openPty(): string {
  if (process.platform === "win32") throw new Error("Windows has no pseudo-terminals");
  let koffi: typeof Koffi;
  try {
    koffi = createRequire(import.meta.url)("koffi");
  } catch {
    throw new Error("it needs the optional package koffi");
  }
  const libc = koffi.load(process.platform === "darwin" ? "libSystem.dylib" : "libc.so.6");
  const flags = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;
  const master = openSync("/dev/ptmx", flags);
  libc.func("int grantpt(int)")(master);
  libc.func("int unlockpt(int)")(master);
  const path: string = libc.func("const char *ptsname(int)")(master);
  // It stays open, so that the line does not hang up between one run of a host tool and the next.
  const slave = openSync(path, flags);
  const settings = Buffer.alloc(TERMIOS_LENGTH);
  libc.func("int tcgetattr(int, void *)")(slave, settings);
  libc.func("void cfmakeraw(void *)")(settings);
  libc.func("int tcsetattr(int, int, void *)")(slave, 0, settings);
  new ReadStream(master).on("data", take).on("error", () => {});
  write = (data) => {
    try {
      writeSync(master, data);
    } catch {
      // Its buffer is full, because nobody reads.
    }
  };
  return path;
}

const methods = {
  /** Returns what a host gives as its port. */
  open: (port: number | "pty") => (port === "pty" ? openPty() : listen(port)),

  /** Sends, and then waits up to `waitMs` for bytes from the host. */
  async exchange(output: Uint8Array, waitMs: number): Promise<Uint8Array> {
    if (output.length > 0) write(output);
    if (unread.length === 0 && waitMs > 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        timer = setTimeout(resolve, waitMs);
      });
      clearTimeout(timer);
    }
    const input = new Uint8Array(unread);
    unread = Buffer.alloc(0);
    return input;
  },
};

export type PortMethods = typeof methods;

serveCalls(methods);

// An application's sockets, on the mock network.
import { describe, expect, it } from "vitest";
import { MockNetwork } from "../../../hal/mock/network.js";
import { scratchFolder } from "../../support/cli.js";
import { applicationFile, boardWith, linesOf } from "./support.js";

const folder = scratchFolder();
const ROOT = Uint8Array.of(0x30, 1);
const PRELUDE = `
  import TCP from "embedded:io/socket/tcp";
  import TLS from "embedded:io/socket/tcp/tls";
  const bytes = (text) => new TextEncoder().encode(text);
  const text = (buffer) => new TextDecoder().decode(buffer);
  const to = { address: "192.0.2.7", port: 7, onError: (error) => console.log("error:", error.message) };
  const tls = { host: "echo.test", ca: Uint8Array.of(0x30, 1) };
  const attempt = (act) => { try { act(); console.log("done") } catch (error) { console.log(error.message) } };`;

/** Sends back what it is sent, and closes after a "$". */
const echo = (peer) => (data) => {
  peer.send(data);
  if (data.includes(0x24)) peer.end();
};

async function run(source, { prepare, restMs } = {}) {
  let network;
  function attach(hal) {
    network = new MockNetwork(hal.clock);
    const secure = { name: "echo.test", authority: ROOT, client: Uint8Array.of(0x30, 2), protocol: "echo" };
    network.servers.push(
      { host: "192.0.2.7", port: 7, accept: echo },
      { host: "192.0.2.7", port: 443, tls: secure, accept: echo },
    );
    prepare?.(network, hal.clock);
    return { ...hal, network };
  }
  const board = await boardWith(applicationFile(folder, PRELUDE + source), { attach });
  return { lines: linesOf(board.run({ boots: 1, restMs })), open: network.connections.size };
}

describe("TCP", () => {
  it("carries more than its buffers hold, in order, and tells of the end after the last byte", async () => {
    const source = `
      const message = "0123456789".repeat(900) + "$";
      let [sent, got] = [0, ""];
      const socket = new TCP({ ...to,
        onWritable(room) {
          const piece = message.slice(sent, sent + room);
          sent += piece.length;
          if (piece && this.write(bytes(piece)) !== room - piece.length) console.log("a wrong count");
        },
        onError: (error) => console.log(got === message, error.message),
      });
      const into = new Uint8Array(500);
      setInterval(() => (got += text(into.subarray(0, socket.read(into) ?? 0))), 30);`;
    expect(await run(source)).toEqual({ lines: ["true the server closed the connection"], open: 0 });
  });

  it("reads and writes in both formats", async () => {
    const source = `
      let isSent = false;
      new TCP({ ...to, format: "number", target: "mine",
        onWritable() {
          if (!isSent) for (const byte of bytes("abcde")) this.write(byte);
          isSent = true;
        },
        onReadable(count) {
          const first = this.read();
          this.format = "buffer";
          console.log(count, first, text(this.read(2)), text(this.read()), this.read());
          console.log(this.remoteAddress, this.remotePort, this.target);
          attempt(() => this.write(new Uint8Array(2049)));
          this.close();
          this.close();
          attempt(() => this.read());
        },
      });`;
    expect(await run(source)).toEqual({
      lines: [
        ...["5 97 bc de undefined", "192.0.2.7 7 mine"],
        ...["would block: there is room for 2048 bytes, not 2049", "this socket is closed"],
      ],
      open: 0,
    });
  });

  it("waits a minute for the network", async () => {
    const source = `const open = () => new TCP({ ...to, onWritable: () => console.log("open") }); open(); setTimeout(open, 61_000);`;
    const prepare = (network, clock) => {
      network.isLinkUp = false;
      clock.after(90_000, () => (network.isLinkUp = true));
    };
    expect((await run(source, { prepare, restMs: 95_000 })).lines).toEqual([
      "error: there is no link or no address",
      "open",
    ]);
  });

  it("leaves two connections to the updater, and a failed socket frees its place", async () => {
    const source = `
      const open = (port) => () => new TCP({ ...to, port });
      [7, 8, 7].map(open).forEach(attempt);
      setTimeout(() => [7, 7].map(open).forEach(attempt), 1000);`;
    const full = "an application may have 2 sockets: close one";
    expect((await run(source)).lines).toEqual([
      "done",
      "done",
      full,
      "error: the connection was refused",
      "done",
      full,
    ]);
  });

  it("fails the application if a callback throws", async () => {
    const { lines } = await run(`new TCP({ ...to, onWritable() { throw new Error("mine") } });`);
    expect(lines[0]).toBe("Fatal: mine");
  });
});

describe("TLS", () => {
  const CLIENT = `clientCertificate: [Uint8Array.of(0x30, 2)], clientKey: Uint8Array.of(0x30, 3).buffer`;

  it("checks the name in tls.host, and gives the client's certificate and protocol", async () => {
    const source = `
      for (const host of ["echo.test", "other.test"])
        new TLS({ ...to, port: 443, tls: { ...tls, host, ${CLIENT}, applicationLayerProtocol: "echo" }, onWritable: () => console.log(host) });`;
    expect((await run(source)).lines.sort()).toEqual([
      "echo.test",
      "error: the server's certificate is for another host",
    ]);
  });

  it("refuses the options that it cannot honour", async () => {
    const cases = [
      ["tls: undefined", "TLS needs tls.ca"],
      ["tls: { ...tls, ca: [] }", "TLS needs tls.ca"],
      ['tls: { ...tls, ca: bytes("-----BEGIN") }', "must be DER"],
      ['tls: { ...tls, host: "echo.test\\0.evil.test" }', "tls.host must be"],
      ['tls: { ...tls, minimumVersion: "TLSv1.3" }', "only TLSv1.2"],
      ["tls: { ...tls, clientKey: tls.ca }", "go together"],
      ['tls: { ...tls, applicationLayerProtocol: ["h2", "http/1.1"] }', "only one"],
      ["tls, keepAlive: 1000", "keepAlive is not supported"],
      ["tls, port: 65536", "the port must be"],
      ['tls, format: "string"', "the format must be"],
    ];
    const { lines } = await run(cases.map(([options]) => `attempt(() => new TLS({ ...to, ${options} }));`).join("\n"));
    expect(lines).toEqual(cases.map(([, cause]) => expect.stringContaining(cause)));
  });
});

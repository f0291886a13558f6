// The servers that an emulated board talks to. They have a thread of their own, since the emulator keeps the test's.
import { once } from "node:events";
import { createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { serveCalls } from "../../hal/node/blocking-worker.js";
import { releaseOf } from "../../tools/cloud/release.js";
import { startLocalCloud } from "../../tools/cloud/server.js";

const clouds = new Map();

const BEHAVIOURS = {
  silent() {},
  /** Says what TLS has agreed, and then sends back what it is sent, up to a "$". */
  echo(socket) {
    const { servername, alpnProtocol, authorized } = socket;
    if (socket.encrypted) socket.write(`${servername} ${alpnProtocol} ${authorized} ${socket.getCipher().name}\n`);
    socket.on("data", (data) => (data.includes("$") ? socket.end(data) : socket.write(data)));
  },
};

serveCalls({
  async startCloud(vendor, identity) {
    const events = [];
    const cloud = await startLocalCloud({ vendor, identity, report: (event) => events.push(event) });
    clouds.set(cloud.port, { ...cloud, identity, events });
    return cloud.port;
  },
  offer(port, file, options) {
    const { service, identity } = clouds.get(port);
    service.offer(releaseOf(file, identity.signer.key, options));
  },
  cancel: (port) => clouds.get(port).service.cancel(),
  takeEvents: (port) => clouds.get(port).events.splice(0),
  stop: (port) => clouds.get(port).close(),
  async listen(behaviour, tls) {
    const serve = (socket) => BEHAVIOURS[behaviour](socket.on("error", () => {}));
    const server = tls ? createTlsServer(tls, serve) : createServer(serve);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return server.address().port;
  },
});

// The servers that an emulated board talks to. They have a thread of their own, since the emulator keeps the test's.
import { once } from "node:events";
import { createServer } from "node:net";
import tls from "node:tls";
import { serveCalls } from "../../hal/node/blocking-worker.js";
import { releaseOf } from "../../tools/cloud/release.js";
import { startLocalCloud } from "../../tools/cloud/server.js";

const clouds = new Map();

const USUAL_CIPHERS = tls.DEFAULT_CIPHERS;

async function startCloud(vendor, identity, ciphers = USUAL_CIPHERS, port = 0) {
  const events = [];
  tls.DEFAULT_CIPHERS = ciphers;
  const cloud = await startLocalCloud({ vendor, identity, report: (event) => events.push(event) }, port);
  clouds.set(cloud.port, { ...cloud, vendor, identity, ciphers, events });
  return cloud.port;
}

serveCalls({
  startCloud,
  restart(port) {
    const { vendor, identity, ciphers, close } = clouds.get(port);
    close();
    return startCloud(vendor, identity, ciphers, port);
  },
  offer(port, file, options) {
    const { service, identity } = clouds.get(port);
    service.offer(releaseOf(file, identity.signer.key, options));
  },
  cancel: (port) => clouds.get(port).service.cancel(),
  takeEvents: (port) => clouds.get(port).events.splice(0),
  stop: (port) => clouds.get(port).close(),
  /** A port that takes connections, and never says a word. */
  async startSilent() {
    const server = createServer((socket) => socket.on("error", () => {}));
    await once(server.listen(0, "127.0.0.1"), "listening");
    return server.address().port;
  },
});

// A vendor's service on loopback: a broker and a file store, both behind TLS.
import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer as createHttpsServer } from "node:https";
import type { AddressInfo, Server, Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { Aedes } from "aedes";
import type { CloudVendor } from "../../common/cloud-access.js";
import { seededRandom } from "../../hal/mock/random.js";
import { causeOf } from "../../hal/node/cause.js";
import { Refusal } from "../../hal/refusal.js";
import { AliyunService } from "./aliyun-service.js";
import { AwsService } from "./aws-service.js";
import { FileStore } from "./file-store.js";
import { type Identity, LOCAL_HOST, LOOPBACK } from "./identity.js";
import type { CloudEvent, Service, ServiceHost } from "./service.js";

/** An emulated board is long at work on a range that the store has sent in no time. */
const KEEP_ALIVE_MS = 300_000;

export interface CloudOptions {
  readonly vendor: CloudVendor;
  readonly identity: Identity;
  /** The share of a stream's blocks that is never sent. */
  readonly loss?: number;
  report(event: CloudEvent): void;
}

export interface Listener {
  readonly port: number;
  close(): void;
}

export interface ServiceListener extends Listener {
  readonly service: Service;
}

async function listen(server: Server, port: number): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    throw new Refusal(`cannot listen on port ${port}: ${causeOf(error)}; choose another with --port`);
  }
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** The service and its file store, for any broker. The port is the store's. */
export async function startService(options: CloudOptions, publish: ServiceHost["publish"]): Promise<ServiceListener> {
  const { vendor, identity, loss = 0, report } = options;
  const store = new FileStore(Date.now, randomUUID);
  const server = createHttpsServer(
    { cert: identity.server.certificate, key: identity.server.key, keepAliveTimeout: KEEP_ALIVE_MS },
    (request, response) => {
      const { status, headers, body } = store.get(request.url ?? "", request.headers.range);
      response.writeHead(status, { ...headers, "Content-Length": body.length }).end(body);
    },
  );
  const listener = await listen(server, 0);
  const random = seededRandom(1);
  const host: ServiceHost = {
    publish,
    urlOf: (file) => `https://${LOCAL_HOST}:${listener.port}${store.presign(file)}`,
    isLost: () => random() < loss,
    report,
  };
  const service = vendor === "aws" ? new AwsService(host, identity.deviceName) : new AliyunService(host, identity);
  return { ...listener, service };
}

/** The service with a broker of its own, whose port this is. Port 0 takes any that is free. */
export async function startLocalCloud(options: CloudOptions, port = 0): Promise<ServiceListener> {
  const { vendor, identity } = options;
  const broker = await Aedes.createBroker();
  const { service, close: closeStore } = await startService(options, (topic, payload, qos) =>
    broker.publish({ cmd: "publish", topic, payload: Buffer.from(payload), qos, dup: false, retain: false }, () => {}),
  );
  broker.authenticate = ({ id }, name, password, done) => {
    const user = name === undefined ? undefined : { name, password: `${password}` };
    done(
      null,
      service.admits({ clientId: id, user }, (key, text) => createHmac("sha256", key).update(text).digest("hex")),
    );
  };
  // Before the PUBACK, so that what the device has been told is delivered has been.
  broker.authorizePublish = (_client, { topic, payload }, done) => {
    service.receive(topic, Buffer.from(payload));
    done(null);
  };
  const { certificate: cert, key } = identity.server;
  const tls = { cert, key, ca: identity.authority, requestCert: vendor === "aws", noDelay: true };
  const closeService = (): void => {
    closeStore();
    broker.close();
  };
  try {
    const listener = await listen(createTlsServer(tls, broker.handle), port);
    return {
      service,
      port: listener.port,
      close() {
        listener.close();
        closeService();
      },
    };
  } catch (error) {
    closeService();
    throw error;
  }
}

// A vendor's service behind a broker and a file store on the mock network. ECMAScript alone, so it also runs on XS.
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { MockNetwork } from "../../../hal/mock/network.js";
import { seededRandom } from "../../../hal/mock/random.js";
import { concatenate, decodeText, encodeText, toHex } from "../../../sfw/cloud/text.js";
import { AliyunService } from "../../../tools/cloud/aliyun-service.js";
import { AwsService } from "../../../tools/cloud/aws-service.js";
import { FileStore } from "../../../tools/cloud/file-store.js";
import { createOnlineExecutor } from "../../../tools/sim/online.js";
import { runBoots } from "../../../tools/sim/run.js";

const [BROKER, STORE] = ["broker.test", "store.test"];
/** The mock network compares certificates and reads none, so any bytes will do. */
const AUTHORITY = Uint8Array.of(1, 2, 3);
const DEVICE = { productKey: "a1test", deviceName: "unit-7", deviceSecret: "c2VjcmV0LXRoYXQtbXVzdC1ub3QtbGVhaw" };

export function accessOf(vendor, signer) {
  const broker = { vendor, host: BROKER, port: 8883, authorities: ["AQID"] };
  return vendor === "aws"
    ? { ...broker, thing: "unit-7", certificate: "BAUG", key: "BwgJ", signer }
    : { ...broker, ...DEVICE };
}

function packet(first, ...parts) {
  const body = concatenate(parts);
  const head = [first];
  for (let rest = body.length; head.length === 1 || rest > 0; rest >>= 7)
    head.push((rest & 127) | (rest > 127 ? 128 : 0));
  return concatenate([head, body]);
}

const matches = (filter, topic) => {
  const [wanted, levels] = [filter.split("/"), topic.split("/")];
  return wanted.length === levels.length && wanted.every((level, at) => level === "+" || level === levels[at]);
};

export class MockCloud {
  /** What the vendor's console has shown. */
  events = [];
  /** What the device has published, and asked the store for. */
  published = [];
  requests = [];
  /** Bytes of the file that have been sent to it. */
  sent = 0;
  blockLoss = 0;
  /** May change a message to the device, `{ topic, payload }`, into any number of them. */
  alterMessage = (message) => [message];
  /** May change the store's `{ status, headers, body }`, or give bytes in its place. */
  alterResponse = (response) => response;
  now = 0;
  #session;

  constructor(vendor, signer) {
    const random = seededRandom(5);
    let tokens = 0;
    this.access = accessOf(vendor, signer);
    this.store = new FileStore(
      () => this.now + (this.clock?.time ?? 0),
      () => `presigned-secret-${++tokens}`,
    );
    const host = {
      publish: (topic, payload, qos) => this.publish(topic, payload, qos),
      urlOf: (file) => `https://${STORE}${this.store.presign(file)}`,
      isLost: () => random() < this.blockLoss,
      report: (event) => this.events.push(event),
    };
    this.service = vendor === "aws" ? new AwsService(host, "unit-7") : new AliyunService(host, DEVICE);
  }

  get outcomes() {
    return this.events.map(({ status }) => status).filter((status) => status !== "QUEUED" && status !== "IN_PROGRESS");
  }

  publish(topic, payload, qos = 0) {
    for (const message of this.alterMessage({ topic, payload })) {
      if (!this.#session?.filters.some((filter) => matches(filter, message.topic))) continue;
      const name = encodeText(message.topic);
      if (/\/data\/cbor$|download_reply$/.test(topic)) this.sent += payload.length;
      this.#session.peer.send(
        packet(0x30 | (qos << 1), [name.length >> 8, name.length], name, qos ? [0, 1] : [], message.payload),
      );
    }
  }

  /** Boots a bench against this cloud, and gives its events. `prepare` gets the network. */
  run(bench, sandbox, { boots = 1, conditions, prepare, onEvent, waitMs, access } = {}) {
    this.clock = bench.mock.clock;
    const network = new MockNetwork(this.clock, conditions);
    const client = this.access.vendor === "aws" ? Uint8Array.of(4, 5, 6) : undefined;
    const port = access?.port ?? this.access.port;
    network.servers.push(
      {
        host: BROKER,
        port,
        tls: {
          name: BROKER,
          authority: AUTHORITY,
          client,
          protocol: client && port === 443 ? "x-amzn-mqtt-ca" : undefined,
        },
        accept: (peer) => this.#broker(peer),
      },
      { host: STORE, port: 443, tls: { name: STORE, authority: AUTHORITY }, accept: (peer) => this.#fileServer(peer) },
    );
    prepare?.(network, bench.mock);
    const events = [];
    const executor = createOnlineExecutor(bench, sandbox, { network, cloud: { ...this.access, ...access }, waitMs });
    runBoots(bench, executor, boots, (event) => {
      events.push(event);
      onEvent?.(event);
    });
    this.#session = undefined;
    return { events, network };
  }

  #broker(peer) {
    const session = { peer, filters: [] };
    let unread = new Uint8Array();
    return (data) => {
      unread = concatenate([unread, data]);
      for (;;) {
        let [start, length] = [1, 0];
        do length += (unread[start] & 127) << (7 * (start - 1));
        while (unread[start++] > 127);
        if (unread.length < start + length) return;
        const [first, body] = [unread[0], unread.subarray(start, start + length)];
        unread = unread.subarray(start + length);
        this.#take(session, first, body);
      }
    };
  }

  #take(session, first, body) {
    const { peer } = session;
    let at = 0;
    const take = (count) => {
      at += count;
      return body.subarray(at - count, at);
    };
    const text = () => decodeText(take(take(2).reduce((high, low) => 256 * high + low)));
    if (first === 0x10) {
      const hasUser = take(10)[7] & 0x80;
      const login = { clientId: text(), user: hasUser ? { name: text(), password: text() } : undefined };
      const isAdmitted = this.service.admits(login, (key, signed) =>
        toHex(hmac(sha256, encodeText(key), encodeText(signed))),
      );
      if (isAdmitted) this.#session = session;
      peer.send(packet(0x20, [0, isAdmitted ? 0 : 4]));
    } else if (session !== this.#session) peer.end();
    else if (first === 0x82) {
      const answer = [...take(2)];
      for (; at < body.length; answer.push(take(1)[0])) session.filters.push(text());
      peer.send(packet(0x90, answer));
    } else if (first >> 4 === 3) {
      const topic = text();
      const id = take(first & 2);
      this.published.push({ topic, payload: body.slice(at) });
      this.service.receive(topic, body.slice(at));
      if (first & 2) peer.send(packet(0x40, id));
    } else if (first === 0xc0) peer.send(packet(0xd0));
  }

  #fileServer(peer) {
    let unread = "";
    return (data) => {
      unread += decodeText(data);
      if (!unread.endsWith("\r\n\r\n")) return;
      const [target, range] = [unread.split(" ")[1], /\r\nRange: (.*)\r/.exec(unread)?.[1]];
      unread = "";
      this.requests.push({ target, range });
      const response = this.alterResponse(this.store.get(target, range), target);
      if (response instanceof Uint8Array) return peer.send(response);
      const { status, headers = {}, body = [] } = response;
      const lines = Object.entries({ "Content-Length": body.length, ...headers }).map(
        ([name, value]) => `${name}: ${value}\r\n`,
      );
      this.sent += body.length;
      peer.send(concatenate([encodeText(`HTTP/1.1 ${status} X\r\n${lines.join("")}\r\n`), body]));
    };
  }
}

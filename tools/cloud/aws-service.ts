// AWS IoT Jobs and streams, for one thing.
import { decode, encode } from "cborg";
import type { Login } from "../../sfw/cloud/mqtt.js";
import {
  type CloudEvent,
  isOver,
  isWithin,
  jsonBytes,
  jsonObject,
  type Release,
  type Service,
  type ServiceHost,
} from "./service.js";

const DEVICE_STATUSES = ["IN_PROGRESS", "SUCCEEDED", "FAILED", "REJECTED"];
const MAX_REPLY_BYTES = 128 * 1024;
const MAX_BLOCKS = 98_304;
const MAX_BITMAP_BYTES = 12_288;

interface Job {
  readonly id: string;
  readonly release: Release;
  status: CloudEvent["status"];
  details?: Record<string, string>;
  versionNumber: number;
  readonly executionNumber: number;
}

/** The code and the message of a rejected reply. */
class Rejection extends Error {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

function isDetails(value: unknown): value is Record<string, string> {
  const isValid = ([name, text]: [string, unknown]): boolean =>
    /^[\w:-]{1,128}$/.test(name) && typeof text === "string" && /^[ -~\xa0-\uffff]{1,1024}$/.test(text);
  return typeof value === "object" && value !== null && Object.entries(value).every(isValid);
}

export class AwsService implements Service {
  readonly topics: readonly string[];
  /** As a job's retry configuration: how often an execution that has FAILED is queued again. */
  retries = 0;
  readonly #host: ServiceHost;
  readonly #thing: string;
  readonly #prefix: string;
  readonly #jobs: Job[] = [];

  constructor(host: ServiceHost, thing: string) {
    this.#host = host;
    this.#thing = thing;
    this.#prefix = `$aws/things/${thing}/`;
    this.topics = ["jobs/+/get", "jobs/+/update", "streams/+/get/cbor"].map((topic) => this.#prefix + topic);
  }

  /** The certificate is TLS's to check. This is the usual policy, that a thing connects under its own name. */
  admits({ clientId }: Login): boolean {
    return clientId === this.#thing;
  }

  offer(release: Release): void {
    this.#queue(`AFR_OTA-local-${this.#jobs.length + 1}`, release, 1);
  }

  cancel(): void {
    const job = this.#next();
    if (job) this.#changing(job, () => Object.assign(job, { status: "CANCELED", details: undefined }));
  }

  receive(topic: string, payload: Uint8Array): void {
    if (!topic.startsWith(this.#prefix)) return;
    const [kind, id, ...rest] = topic.slice(this.#prefix.length).split("/");
    const operation = rest.join("/");
    if (kind === "jobs" && (operation === "get" || operation === "update")) this.#answerJobs(topic, id, payload);
    if (kind === "streams" && operation === "get/cbor") this.#answerStream(id, payload);
  }

  #queue(id: string, release: Release, executionNumber: number): void {
    const job: Job = { id, release, status: "QUEUED", versionNumber: 1, executionNumber };
    this.#changing(job, () => this.#jobs.push(job));
  }

  #next(): Job | undefined {
    return this.#jobs.find((job) => !isOver(job));
  }

  #changing(job: Job, change: () => void): void {
    const before = this.#next();
    change();
    const details = Object.entries(job.details ?? {}).map(([name, value]) => `, ${name}: ${value}`);
    this.#host.report({ event: "cloud", status: job.status, detail: `job ${job.id}${details.join("")}` });
    const next = this.#next();
    if (next !== before) this.#send(`${this.#prefix}jobs/notify-next`, { execution: next && this.#execution(next) });
  }

  #send(topic: string, fields: object): void {
    this.#host.publish(topic, jsonBytes({ ...fields, timestamp: Math.floor(Date.now() / 1000) }), 1);
  }

  #execution({ id, release, status, details, versionNumber, executionNumber }: Job, withDocument = true): object {
    const state = { jobId: id, status, statusDetails: details, versionNumber, executionNumber };
    if (!withDocument) return state;
    const file = {
      filepath: "/device/updates",
      filesize: release.file.length,
      fileid: 0,
      certfile: "/certificates/authcert.pem",
      "sig-sha256-ecdsa": release.signature,
    };
    const link = (): object => ({ update_data_url: this.#host.urlOf(release.file), auth_scheme: "aws.s3.presigned" });
    const afr_ota =
      release.protocol === "mqtt"
        ? { protocols: ["MQTT"], streamname: id, files: [file] }
        : { protocols: ["HTTP"], files: [{ ...file, ...link() }] };
    return { ...state, jobDocument: { afr_ota } };
  }

  #answerJobs(topic: string, id: string, payload: Uint8Array): void {
    const request = jsonObject(payload);
    const clientToken = request?.clientToken;
    try {
      if (!request) throw new Rejection("InvalidJson", "The request is not valid JSON");
      const { executionNumber } = request;
      const isMeant = (job: Job): boolean =>
        job.id === id && (executionNumber ?? job.executionNumber) === job.executionNumber;
      const job = id === "$next" ? this.#next() : this.#jobs.filter(isMeant).at(-1);
      if (topic.endsWith("/get") && (job || id === "$next")) {
        const execution = job && this.#execution(job, request.includeJobDocument !== false);
        this.#send(`${topic}/accepted`, { clientToken, execution });
        return;
      }
      if (!job || id === "$next") throw new Rejection("ResourceNotFound", "There is no such job execution");
      this.#update(job, request);
      this.#send(`${topic}/accepted`, { clientToken });
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.#send(`${topic}/rejected`, { clientToken, code: error.code, message: error.message });
    }
  }

  #update(job: Job, { status, statusDetails: details = job.details ?? {} }: Record<string, unknown>): void {
    if (!DEVICE_STATUSES.includes(status as string) || !isDetails(details)) {
      throw new Rejection("InvalidRequest", "The status or its details are not valid");
    }
    if (isOver(job)) throw new Rejection("InvalidStateTransition", `The job execution is ${job.status}`);
    this.#changing(job, () => Object.assign(job, { status, details, versionNumber: job.versionNumber + 1 }));
    if (status === "FAILED" && job.executionNumber <= this.retries)
      this.#queue(job.id, job.release, job.executionNumber + 1);
  }

  #answerStream(stream: string, payload: Uint8Array): void {
    const topic = `${this.#prefix}streams/${stream}`;
    let request: Record<string, unknown>;
    try {
      request = { ...decode(payload) };
    } catch {
      this.#host.publish(`${topic}/rejected/cbor`, encode({ o: "InvalidCbor", m: "The request is not valid CBOR" }), 0);
      return;
    }
    const token = typeof request.c === "string" ? { c: request.c } : {};
    try {
      for (const { i, p } of blocksOf(this.#jobs.find(({ id }) => id === stream)?.release.file, request)) {
        if (!this.#host.isLost())
          this.#host.publish(`${topic}/data/cbor`, encode({ ...token, f: 0, l: p.length, i, p }), 0);
      }
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.#host.publish(`${topic}/rejected/cbor`, encode({ ...token, o: error.code, m: error.message }), 0);
    }
  }
}

/** The blocks that a GetStream request asks for. */
function blocksOf(file: Uint8Array | undefined, request: Record<string, unknown>): { i: number; p: Uint8Array }[] {
  const { f: fileId, l: size, o: first = 0, n: limit = MAX_BLOCKS, b: bitmap } = request;
  if (!file || fileId !== 0) throw new Rejection("ResourceNotFound", "There is no such stream or file");
  if (!isWithin(size, 256, MAX_REPLY_BYTES)) throw new Rejection("BlockSizeOutOfBounds", "Use 256 to 131072 bytes");
  const count = Math.ceil(file.length / size);
  if (!isWithin(first, 0, count - 1)) throw new Rejection("OffsetOutOfBounds", "The offset is outside the file");
  if (!isWithin(limit, 0, MAX_BLOCKS)) throw new Rejection("BlockCountLimitExceeded", "Ask for fewer blocks");
  if (bitmap !== undefined && !(bitmap instanceof Uint8Array)) throw new Rejection("InvalidRequest", "b is not bytes");
  if (bitmap && bitmap.length >= MAX_BITMAP_BYTES) throw new Rejection("BlockBitmapLimitExceeded", "b is too long");
  const blocks = [];
  for (let bit = 0; first + bit < count && blocks.length < Math.min(limit, Math.floor(MAX_REPLY_BYTES / size)); bit++) {
    const i = first + bit;
    if (!bitmap || bitmap[bit >> 3] & (1 << (bit & 7))) blocks.push({ i, p: file.subarray(i * size, (i + 1) * size) });
  }
  return blocks;
}

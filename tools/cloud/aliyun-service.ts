// The OTA service of Aliyun's IoT Platform, for one device and its default module.
import type { AliyunAccess } from "../../common/cloud-access.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import type { Login } from "../../sfw/cloud/mqtt.js";
import { concatenate, fieldsOf, textOf } from "../../sfw/cloud/text.js";
import {
  type CloudEvent,
  isWithin,
  jsonBytes,
  jsonObject,
  type Release,
  type Service,
  type ServiceHost,
} from "./service.js";

export type AliyunDevice = Pick<AliyunAccess, "productKey" | "deviceName" | "deviceSecret">;

const MIN_BLOCK_SIZE = 256;
const MAX_BLOCK_SIZE = 128 * 1024;
const BAD_PARAMETER = 460;

export class AliyunService implements Service {
  readonly topics: readonly string[];
  readonly #host: ServiceHost;
  readonly #device: AliyunDevice;
  readonly #path: string;
  #pending: Release | undefined;
  #streamId = 0;

  constructor(host: ServiceHost, device: AliyunDevice) {
    const path = `${device.productKey}/${device.deviceName}`;
    this.#host = host;
    this.#device = device;
    this.#path = path;
    this.topics = [
      ...["inform", "progress"].map((operation) => `/ota/device/${operation}/${path}`),
      ...["ota/firmware/get", "file/download"].map((operation) => `/sys/${path}/thing/${operation}`),
    ];
  }

  admits({ clientId, user }: Login, sign: (key: string, text: string) => string): boolean {
    const { productKey, deviceName, deviceSecret } = this.#device;
    const [id, list = ""] = clientId.split("|");
    const { securemode, signmethod, timestamp } = Object.fromEntries(list.split(",").map((pair) => pair.split("=")));
    const signed = `clientId${id}deviceName${deviceName}productKey${productKey}`;
    return (
      id.length <= 64 &&
      securemode === "2" &&
      signmethod === "hmacsha256" &&
      user?.name === `${deviceName}&${productKey}` &&
      user.password.toLowerCase() === sign(deviceSecret, timestamp ? `${signed}timestamp${timestamp}` : signed)
    );
  }

  offer(release: Release): void {
    this.#pending = release;
    this.#streamId++;
    this.#report("QUEUED", "pushed");
    const push = { code: "1000", data: this.#describe(release), id: Date.now(), message: "success" };
    this.#host.publish(`/ota/device/upgrade/${this.#path}`, jsonBytes(push), 0);
  }

  cancel(): void {
    this.#end("CANCELED", "cancelled");
  }

  receive(topic: string, payload: Uint8Array): void {
    const [inform, progress, get, download] = this.topics;
    const { id, params: value } = jsonObject(payload) ?? {};
    const params = fieldsOf(value);
    const release = (params.module ?? "default") === "default" ? this.#pending : undefined;
    if (topic === inform && release && params.version === release.version) {
      this.#end("SUCCEEDED", `the device reports version ${release.version}`);
    } else if (topic === progress && release) {
      const step = Number(textOf(params.step));
      const detail = `step ${step}: ${textOf(params.desc)}`;
      if (isWithin(step, -4, -1)) this.#end("FAILED", detail);
      else if (isWithin(step, 1, 100)) this.#report("IN_PROGRESS", detail);
    } else if (topic === get) {
      this.#host.publish(`${get}_reply`, jsonBytes({ id, code: 200, data: release ? this.#describe(release) : {} }), 0);
    } else if (topic === download && !this.#host.isLost()) {
      this.#host.publish(`${download}_reply`, this.#block(id, params), 0);
    }
  }

  #describe({ file, version, protocol, digest, digestMethod }: Release): object {
    const origin =
      protocol === "mqtt"
        ? { dProtocol: "mqtt", streamId: this.#streamId, streamFileId: 1 }
        : { url: this.#host.urlOf(file) };
    return { size: file.length, version, sign: digest, signMethod: digestMethod, ...origin };
  }

  #block(id: unknown, params: Record<string, unknown>): Uint8Array {
    const { streamId, fileId } = fieldsOf(params.fileInfo);
    const { size, offset } = fieldsOf(params.fileBlock);
    const file = streamId === this.#streamId && fileId === 1 ? this.#pending?.file : undefined;
    if (!file) return frame({ id, code: BAD_PARAMETER, msg: "there is no such stream or file" });
    if (
      !isWithin(offset, 0, file.length - 1) ||
      !isWithin(size, Math.min(MIN_BLOCK_SIZE, file.length - offset), MAX_BLOCK_SIZE)
    ) {
      return frame({ id, code: BAD_PARAMETER, msg: "the block's size or offset is out of range" });
    }
    const block = file.subarray(offset, offset + size);
    return frame({ id, code: 200, data: { fileLength: file.length, bSize: block.length, bOffset: offset } }, block);
  }

  #report(status: CloudEvent["status"], detail: string): void {
    if (this.#pending)
      this.#host.report({ event: "cloud", status, detail: `upgrade to ${this.#pending.version}, ${detail}` });
  }

  #end(status: CloudEvent["status"], detail: string): void {
    this.#report(status, detail);
    this.#pending = undefined;
  }
}

function frame(header: object, block: Uint8Array = new Uint8Array()): Uint8Array {
  const json = jsonBytes(header);
  const crc = portableBytes.crc16?.(block) ?? 0;
  return concatenate([[json.length >> 8, json.length], json, block, [crc, crc >> 8]]);
}

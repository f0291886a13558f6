// The OTA topics of Aliyun's IoT Platform, in its Alink JSON.
import type { AliyunAccess, Encoded } from "../../../common/cloud-access.js";
import { messageOf } from "../../../hal/refusal.js";
import type { Task } from "../../../hal/task.js";
import { Failure } from "../failure.js";
import type { Message, MqttClient } from "../mqtt.js";
import { MAX_KEPT_LENGTH } from "../mqtt-packets.js";
import { encodeJson, fieldsOf, parseJson, textOf } from "../text.js";
import { ANSWER_MS } from "../waiting.js";
import { parseUpgrade, type Upgrade } from "./upgrade.js";

const MAX_DESCRIPTION_LENGTH = 128;
const MAX_ATTEMPTS = 3;

export class Platform {
  /** The package that was named last, or why it cannot be used. Undefined when there is none. */
  offer: Upgrade | Failure | undefined;
  readonly #mqtt: MqttClient;
  readonly #device: string;
  readonly #module: string | undefined;
  #lastId = 0;
  #isAnswered = false;
  #offerWhenAsked: Platform["offer"];

  constructor(mqtt: MqttClient, { productKey, deviceName, module }: AliyunAccess<Encoded>) {
    this.#mqtt = mqtt;
    this.#device = `${productKey}/${deviceName}`;
    this.#module = module;
  }

  thingTopic(operation: string): string {
    return `/sys/${this.#device}/thing/${operation}`;
  }

  subscribe(): Task {
    return this.#mqtt.subscribe([this.#otaTopic("upgrade"), this.thingTopic("ota/firmware/get_reply")]);
  }

  onMessage({ topic, payload, isCut }: Message): void {
    const isReply = topic === this.thingTopic("ota/firmware/get_reply");
    if (!isReply && topic !== this.#otaTopic("upgrade")) return;
    try {
      if (isCut) throw new Error(`the message is larger than ${MAX_KEPT_LENGTH} bytes`);
      const { code = 200, data } = parseJson(payload);
      if (isReply && textOf(code) !== "200") return;
      const fields = fieldsOf(data);
      // The packages of other modules are for other programs on this device.
      const isOurs = textOf(fields.module ?? "default") === (this.#module ?? "default");
      if (Object.keys(fields).length === 0) {
        // A push may have overtaken this reply.
        if (isReply && this.offer === this.#offerWhenAsked) this.offer = undefined;
      } else if (isOurs) this.offer = parseUpgrade(fields);
    } catch (error) {
      this.offer = new Failure("offer", messageOf(error));
    }
    if (isReply) this.#isAnswered = true;
  }

  /** Brings `offer` up to date, with a URL that is new. False if the platform will not say. */
  *requestUpgrade(): Task<boolean> {
    const envelope = { version: "1.0", method: "thing.ota.firmware.get" };
    this.#offerWhenAsked = this.offer;
    const isPushed = (): boolean => this.offer !== this.#offerWhenAsked;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      this.#isAnswered = false;
      yield* this.send(this.thingTopic("ota/firmware/get"), { module: this.#module }, 1, envelope);
      // After an error, such as 429 for too many requests, the rest of the wait is the pause before the next try.
      if (yield* this.#mqtt.pollUntil(() => this.#isAnswered || isPushed(), ANSWER_MS)) return true;
    }
    return false;
  }

  /** The platform counts an upgrade as done once the device reports the package's version. */
  reportVersion(version: string): Task {
    return this.send(this.#otaTopic("inform"), { version, module: this.#module }, 1);
  }

  /** `step` is a percentage, or one of the negative errors. */
  reportStep(step: number, description: string, qos: 0 | 1): Task {
    const params = { step: `${step}`, desc: description.slice(0, MAX_DESCRIPTION_LENGTH), module: this.#module };
    return this.send(this.#otaTopic("progress"), params, qos);
  }

  send(topic: string, params: object, qos: 0 | 1, envelope: object = {}): Task {
    return this.#mqtt.publish(topic, encodeJson({ id: `${++this.#lastId}`, ...envelope, params }), qos);
  }

  #otaTopic(operation: string): string {
    return `/ota/device/${operation}/${this.#device}`;
  }
}

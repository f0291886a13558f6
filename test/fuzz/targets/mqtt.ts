import assert from "node:assert";
import { finish } from "../../../hal/task.js";
import { MqttClient } from "../../../sfw/cloud/mqtt.js";
import { encodePacket, MAX_KEPT_LENGTH, prefixedText } from "../../../sfw/cloud/mqtt-packets.js";
import { connectionOf, tickingClock, unlessRefused } from "../support.js";

export const seeds = () =>
  [10, 9000].map((length) =>
    Buffer.concat([
      Buffer.of(20, 0x20, 2, 0, 0, 0x90, 3, 0, 1, 1, 0x40, 2, 0, 2, 0xd0, 0),
      encodePacket(0x32, [prefixedText("a/b"), [0, 9], new Uint8Array(length)]),
      encodePacket(0x30, [prefixedText("c"), [1, 2]]),
    ]),
  );

function* session(client) {
  yield* client.connect({ clientId: "fuzz" });
  yield* client.subscribe(["a/#"]);
  yield* client.publish("b", Uint8Array.of(1), 1);
  for (;;) yield* client.poll();
}

export function run(data) {
  const client = new MqttClient(tickingClock(300), connectionOf(data));
  client.onMessage = ({ topic, payload }) => assert(topic.length + payload.length <= MAX_KEPT_LENGTH);
  unlessRefused(() => finish(session(client)), /^the broker /);
}

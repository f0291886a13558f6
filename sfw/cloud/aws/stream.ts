// AWS IoT's MQTT-based file delivery, in CBOR.
import type { Task } from "../../../hal/task.js";
import { BLOCK_SIZE, BlockTransfer } from "../block-transfer.js";
import { decodeCborMap, encodeCborMap } from "../cbor.js";
import type { Download } from "../download.js";
import type { Message } from "../mqtt.js";
import type { Session } from "../session.js";
import { textOf } from "../text.js";
import type { StreamFile } from "./ota-document.js";

const WINDOW_BLOCKS = 4;

export function* transferByStream(
  session: Session,
  download: Download,
  thing: string,
  { stream, fileId }: StreamFile,
  pause: (sleepMs: number) => Task,
): Task {
  const topicOf = (operation: string): string => `$aws/things/${thing}/streams/${stream}/${operation}/cbor`;
  const [dataTopic, rejectedTopic] = [topicOf("data"), topicOf("rejected")];
  const transfer = new BlockTransfer(download, WINDOW_BLOCKS);

  function take({ topic, payload }: Message): void {
    const fields = decodeCborMap(payload);
    if (topic === dataTopic) {
      const block = fields.get("i");
      const data = fields.get("p");
      if (fields.get("f") === fileId && typeof block === "number" && typeof data === "object") {
        transfer.accept(block, data);
      }
      return;
    }
    const code = textOf(fields.get("o") ?? fields.get("code"));
    const message = textOf(fields.get("m") ?? fields.get("message"));
    if (code !== "InternalError" && code !== "RequestThrottled") {
      transfer.refusal = `the stream refuses the file: ${code} ${message}`;
    }
  }

  function request(first: number, count: number): Task {
    const fields = { f: fileId, l: BLOCK_SIZE, o: first, n: count };
    return session.mqtt.publish(topicOf("get"), encodeCborMap({ c: `${first}`, ...fields }), 0);
  }

  yield* transfer.run(session, { replyTopics: [dataTopic, rejectedTopic], take, request, pause });
}

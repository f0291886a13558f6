// Aliyun's download over MQTT. A reply is:  length of the JSON (big-endian)   JSON   block   its CRC-16 (little-endian)
import type { Task } from "../../../hal/task.js";
import { BLOCK_SIZE, BlockTransfer } from "../block-transfer.js";
import type { Download } from "../download.js";
import { Failure } from "../failure.js";
import type { Message } from "../mqtt.js";
import type { Session } from "../session.js";
import { fieldsOf, isCount, parseJson, textOf } from "../text.js";
import type { Platform } from "./platform.js";
import type { StreamFile } from "./upgrade.js";

const CRC_LENGTH = 2;
const TOO_MANY_REQUESTS = 429;

export function* transferByStream(
  session: Session,
  download: Download,
  platform: Platform,
  fileInfo: StreamFile,
  pause: (sleepMs: number) => Task,
): Task {
  const { bytes } = session.hal;
  if (!bytes.crc16) throw new Failure("offer", "this build cannot download over MQTT: choose HTTPS");
  // One block at a time, as Aliyun's SDK asks for them.
  const transfer = new BlockTransfer(download, 1);

  function take({ payload }: Message): void {
    // A reply that has no block may be plain JSON. No length that fits a packet starts with a brace.
    const start = payload[0] === 0x7b ? 0 : 2;
    const end = start === 0 ? payload.length : 2 + ((payload[0] << 8) | payload[1]);
    const header = parseJson(payload.subarray(start, end));
    const code = Number(textOf(header.code));
    if (code !== 200) {
      const isPassing = !code || code === TOO_MANY_REQUESTS || (code >= 500 && code < 600);
      if (!isPassing) transfer.refusal = `the stream refuses the file: ${code} ${textOf(header.msg ?? header.message)}`;
      return;
    }
    const { bOffset, bSize, fileLength } = fieldsOf(header.data);
    const block = payload.subarray(end, -CRC_LENGTH);
    const crc = payload[payload.length - 2] | (payload[payload.length - 1] << 8);
    if (isCount(bOffset) && bSize === block.length && fileLength === download.size && bytes.crc16?.(block) === crc) {
      transfer.accept(bOffset / BLOCK_SIZE, block);
    }
  }

  function request(block: number): Task {
    const fileBlock = { size: transfer.lengthOf(block), offset: block * BLOCK_SIZE };
    return platform.send(platform.thingTopic("file/download"), { fileInfo, fileBlock }, 0, { version: "1.0" });
  }

  yield* transfer.run(session, { replyTopics: [platform.thingTopic("file/download_reply")], take, request, pause });
}

// The shapes are those of the vendors' documents and SDK tests. The values are ours.
import { createHmac } from "node:crypto";
import { decode, encode } from "cborg";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { END_OF_STREAM } from "../../../hal/network.js";
import { nodeKernels } from "../../../hal/node/kernels.js";
import { Refusal } from "../../../hal/refusal.js";
import { Platform } from "../../../sfw/cloud/aliyun/platform.js";
import { loginOf } from "../../../sfw/cloud/aliyun/sign-in.js";
import { parseUpgrade } from "../../../sfw/cloud/aliyun/upgrade.js";
import { parseExecution } from "../../../sfw/cloud/aws/jobs.js";
import { parseOtaDocument } from "../../../sfw/cloud/aws/ota-document.js";
import { decodeCborMap, encodeCborMap } from "../../../sfw/cloud/cbor.js";
import { HttpClient } from "../../../sfw/cloud/http.js";
import { MqttClient } from "../../../sfw/cloud/mqtt.js";
import { fromBase64, parseJson } from "../../../sfw/cloud/text.js";
import { parseUrl } from "../../../sfw/cloud/url.js";

const json = (value) => Buffer.from(JSON.stringify(value, undefined, 4));
const FILE = {
  filepath: "/device/updates",
  filesize: 181_000,
  fileid: 0,
  certfile: "ecdsa.crt",
  "sig-sha256-ecdsa": "MAYCAQECAQI=",
};
const execution = (afr_ota, more) => ({
  clientToken: "3:unit-7",
  timestamp: 1_790_000_100,
  execution: {
    ...{ jobId: "AFR_OTA-pump-4", status: "QUEUED", queuedAt: 1_790_000_000, lastUpdatedAt: 1_790_000_000 },
    ...{ versionNumber: 1, executionNumber: 1, jobDocument: { afr_ota }, ...more },
  },
});
const STREAM_JOB = execution({ protocols: ["MQTT"], streamname: "AFR_OTA-7f3e", files: [FILE] });
const jobOf = (message) => parseExecution(parseJson(json(message)));

describe("AWS's", () => {
  it("job for a stream", () => {
    const signature = Uint8Array.of(0x30, 6, 2, 1, 1, 2, 1, 2);
    expect(jobOf(STREAM_JOB)).toMatchObject({ id: "AFR_OTA-pump-4", isQueued: true });
    expect(parseOtaDocument(jobOf(STREAM_JOB))).toEqual({
      size: 181_000,
      signature,
      origin: { stream: "AFR_OTA-7f3e", fileId: 0 },
    });
  });

  it("job for a presigned URL, in its self-test", () => {
    const url = "https://pumps.s3.example/fw.bin?X-Amz-Expires=3600&X-Amz-Security-Token=a%2Fb";
    const files = [{ ...FILE, update_data_url: url, auth_scheme: "aws.s3.presigned" }];
    const job = jobOf(
      execution(
        { protocols: ["HTTP"], files },
        { status: "IN_PROGRESS", statusDetails: { self_test: "ready", updatedBy: "0x1000000" } },
      ),
    );
    expect([job.isQueued, job.details.self_test, parseOtaDocument(job).origin]).toEqual([false, "ready", url]);
  });

  it("answer when there is no job, and jobs that are not ours", () => {
    expect(jobOf({ clientToken: "3:unit-7", timestamp: 1_790_000_100 })).toBeUndefined();
    expect(() => parseOtaDocument(jobOf(execution(undefined)))).toThrow("not a FreeRTOS OTA update");
    expect(() => parseOtaDocument(jobOf(execution({ files: [FILE, FILE] })))).toThrow("2 files");
    expect(() => jobOf(execution({}, { jobId: "a/#" }))).toThrow("no valid id");
  });

  it("stream request and block, against another CBOR library", () => {
    const request = { c: "7", f: 0, l: 2048, o: 70_000, n: 8, b: Uint8Array.of(0xfd) };
    expect(decode(encodeCborMap(request))).toEqual(request);
    const block = { c: "7", f: 0, l: 300, i: 70_001, p: new Uint8Array(300).fill(9) };
    expect(Object.fromEntries(decodeCborMap(encode(block)))).toEqual(block);
  });
});

const DEVICE = { productKey: "a1pumps", deviceName: "unit-7", deviceSecret: "s".repeat(32) };
const DIGEST = "00112233445566778899aabbccddeeff";
const PACKAGE = {
  size: 181_000,
  version: "2.0.0",
  md5: DIGEST,
  sign: DIGEST,
  signMethod: "MD5",
  module: "MCU",
  extData: { key1: "value1", _package_udi: "{}" },
};

describe("Aliyun's", () => {
  function pushed(data, module = "MCU") {
    const platform = new Platform(undefined, { ...DEVICE, module });
    const payload = json({ code: "1000", data: { ...PACKAGE, ...data }, id: 1_790_000_100_000, message: "success" });
    platform.onMessage({ topic: "/ota/device/upgrade/a1pumps/unit-7", payload, isCut: false });
    return platform.offer;
  }
  const url = "https://pumps.oss.example/fw.bin?Expires=1790003700&Signature=a%3D";

  it("package by HTTPS, and by MQTT", () => {
    expect(pushed({ url })).toMatchObject({ version: "2.0.0", size: 181_000, method: "md5", origin: url });
    expect(pushed({ dProtocol: "mqtt", streamId: 1397, streamFileId: 1 }).origin).toEqual({
      streamId: 1397,
      fileId: 1,
    });
    expect(pushed({ url }, "modem")).toBeUndefined();
  });

  it.each([
    ["differential", { url, isDiff: 1, digestsign: "A4WOP" }],
    ["multi-file", { files: [{ fileSize: 9, fileName: "a", fileUrl: url, fileMd5: DIGEST, fileSign: DIGEST }] }],
  ])("%s package is refused", (cause, data) => {
    expect(pushed(data).message).toContain(cause);
  });

  it("sign-in", () => {
    const signed = "clientIda1pumps.unit-7deviceNameunit-7productKeya1pumpstimestamp2524608000000";
    expect(loginOf(nodeKernels(), DEVICE)).toEqual({
      clientId: "a1pumps.unit-7|securemode=2,signmethod=hmacsha256,timestamp=2524608000000|",
      user: {
        name: "unit-7&a1pumps",
        password: createHmac("sha256", DEVICE.deviceSecret).update(signed).digest("hex").toUpperCase(),
      },
    });
  });
});

describe("any input ends with a result or a named error:", () => {
  /** A sound sample with a few bytes changed, cut short, or replaced by noise. */
  const near = (sample) =>
    fc.oneof(
      fc.uint8Array({ maxLength: 200 }),
      fc
        .tuple(fc.array(fc.tuple(fc.nat(sample.length - 1), fc.nat(255)), { maxLength: 4 }), fc.nat(4 * sample.length))
        .map(([changes, length]) => {
          const bytes = Uint8Array.from(sample);
          for (const [at, value] of changes) bytes[at] = value;
          return bytes.subarray(0, length);
        }),
    );

  /** Gives a client the bytes and then the end of the stream. The clock runs, so a wait would end too. */
  function feed(bytes, talk) {
    let [at, time] = [0, 0];
    function read(into) {
      const piece = bytes.subarray(at, at + Math.min(into.length, 7));
      into.set(piece);
      at += piece.length;
      return piece.length || END_OF_STREAM;
    }
    const task = talk({ now: () => time++ }, { read, write: ({ length }) => length });
    for (let turns = 0; !task.next().done; turns++) if (turns > 10_000) throw new TypeError("it does not end");
  }
  function* nothing() {}
  function* mqtt(clock, connection) {
    const client = new MqttClient(clock, connection);
    yield* client.connect({ clientId: "a" });
    yield* client.subscribe(["a"]);
    for (;;) yield* client.poll();
  }
  function* http(clock, connection) {
    const client = new HttpClient(clock, connection, nothing);
    yield* client.readBody(yield* client.get(parseUrl("https://a/b"), 0, 9), nothing);
  }
  const text = (bytes) => Buffer.from(bytes).toString("latin1");

  it.each([
    ["MQTT", [0x20, 2, 0, 0, 0x90, 3, 0, 1, 1, 0x32, 7, 0, 1, 97, 0, 5, 1, 2, 0xd0, 0], (bytes) => feed(bytes, mqtt)],
    [
      "HTTP",
      Buffer.from("HTTP/1.1 206 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n0\r\n\r\n"),
      (bytes) => feed(bytes, http),
    ],
    ["CBOR", encode({ f: 0, i: 300, p: new Uint8Array(9), m: "text", x: 1.5 }), decodeCborMap],
    [
      "a job",
      Buffer.from(JSON.stringify(STREAM_JOB)),
      (bytes) => parseOtaDocument(parseExecution(parseJson(bytes)) ?? { document: {} }),
    ],
    [
      "a package",
      Buffer.from(JSON.stringify({ ...PACKAGE, url: "https://a" })),
      (bytes) => parseUpgrade(parseJson(bytes)),
    ],
    [
      "a URL",
      Buffer.from("https://a.example:444/b/c?d=e#f"),
      (bytes) => parseUrl(text(bytes), parseUrl("https://a/b")),
    ],
    ["base64", Buffer.from("MAYCAQECAQI="), (bytes) => fromBase64(text(bytes), "it")],
  ])("%s", (_, sample, parse) => {
    const property = fc.property(near(sample), (bytes) => {
      try {
        parse(bytes);
      } catch (error) {
        expect(error instanceof Refusal || /closed the connection/.test(error.message), error.stack).toBe(true);
      }
    });
    fc.assert(property, { seed: 7, numRuns: 1500 });
  });
});

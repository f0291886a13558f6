// Servers that answer badly, or only unusually.
import { describe, expect, it } from "vitest";
import { makeImage, PASSING } from "../../support/rig.js";
import { scene, UPDATE, UPDATED } from "./support.js";

const bytes = (text) => new Uint8Array(Buffer.from(text, "latin1"));
/** Answers the first `count` requests with `other`. */
const first = (count, other) => () => {
  let left = count;
  return (response, target) => (left-- > 0 ? other(response, target) : response);
};
const chunked = ({ status, headers, body }) =>
  Buffer.concat([
    bytes(
      `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 ${status} OK\r\ncontent-range: ${headers["Content-Range"]}\r\nTransfer-Encoding: chunked\r\n\r\n`,
    ),
    ...[body.subarray(0, 9), body.subarray(9), []].flatMap((piece) => [
      bytes(`${piece.length.toString(16)};x=1\r\n`),
      Uint8Array.from(piece),
      bytes("\r\n"),
    ]),
  ]);

describe.each(["aws", "aliyun"])("%s's file store", (vendor) => {
  function fetchFrom(alter, file) {
    const { cloud, run } = scene({ vendor, protocol: "https", file });
    cloud.alterResponse = alter(cloud);
    return { cloud, ...run() };
  }

  it.each([
    ["a 503 with Retry-After", first(3, () => ({ status: 503, headers: { "Retry-After": 30 } }))],
    ["a redirect", first(2, (_, target) => ({ status: 307, headers: { Location: target } }))],
    ["a server that ignores Range", () => () => ({ status: 200, body: UPDATE })],
    ["chunks", () => chunked],
    ["an answer that is not HTTP", first(2, () => bytes("SSH-2.0\r\n\r\n"))],
    ["an endless header", first(1, () => bytes(`HTTP/1.1 200 OK\r\nX: ${"x".repeat(9000)}`))],
    ["silence", first(1, () => bytes(""))],
  ])("completes after %s", (_, alter) => {
    const { story, cloud } = fetchFrom(alter);
    expect([story, cloud.outcomes]).toEqual([UPDATED, ["SUCCEEDED"]]);
  });

  it("asks for a new URL when one expires, and goes on from the same byte", () => {
    const { story, cloud } = fetchFrom(
      (cloud) => (response) => {
        cloud.now = 4_000_000;
        return response;
      },
      makeImage("1.1", { application: PASSING, size: 150_000 }),
    );
    expect(story).toEqual(UPDATED);
    const [, expired, renewed] = cloud.requests;
    expect([renewed.range, renewed.target === expired.target]).toEqual([expired.range, false]);
  });

  it.each([
    ["HTTP status 404", () => ({ status: 404 })],
    ["HTTP status 403", () => ({ status: 403 })],
    ["8 attempts", () => ({ status: 500 })],
    ["redirects", (_, target) => ({ status: 302, headers: { Location: target } })],
    ["is not https", () => ({ status: 302, headers: { Location: "http://store.test/file" } })],
    ["bytes that were announced", () => ({ status: 200, body: Buffer.concat([UPDATE, UPDATE]) })],
  ])("gives up, and reports: %s", (cause, alter) => {
    const { cloud, reasons, lines } = fetchFrom(() => alter);
    expect([cloud.outcomes, reasons]).toEqual([["FAILED"], [expect.stringContaining(cause)]]);
    if (vendor === "aliyun") expect(cloud.events.at(-1).detail).toContain("step -2");
    expect(JSON.stringify([lines, cloud.events])).not.toContain("presigned-secret");
  });
});

const isBlock = ({ topic }) => /data\/cbor|download_reply/.test(topic);

describe.each(["aws", "aliyun"])("%s's broker", (vendor) => {
  function through(alter) {
    const { cloud, run } = scene({ vendor, protocol: "mqtt" });
    cloud.alterMessage = alter;
    return { cloud, ...run() };
  }

  it("may repeat, reorder and garble blocks", () => {
    let held = [];
    const { story } = through((message) => {
      if (!isBlock(message)) return [message];
      const late = held;
      held = [message];
      return [
        { ...message, payload: message.payload.subarray(0, 50) },
        { ...message, payload: new Uint8Array(20_000) },
        message,
        ...late,
      ];
    });
    expect(story).toEqual(UPDATED);
  });

  it("fails the download when no block ever comes", () => {
    const { cloud, reasons } = through((message) => (isBlock(message) ? [] : [message]));
    expect([cloud.outcomes, reasons]).toEqual([["FAILED"], [expect.stringContaining("no block came")]]);
  });

  it("has an offer refused that is too large to read", () => {
    const grow = (payload) =>
      bytes(
        Buffer.from(payload)
          .toString()
          .replace(/"afr_ota"|"sign"/, `"x":"${"x".repeat(9000)}",$&`),
      );
    const { cloud, reasons } = through((message) => [{ ...message, payload: grow(message.payload) }]);
    expect([cloud.outcomes, reasons]).toEqual([
      [vendor === "aws" ? "REJECTED" : "FAILED"],
      [expect.stringContaining("larger than 8704")],
    ]);
  });
});

it("asks AWS again after a throttled request", () => {
  const { cloud, run } = scene({ vendor: "aws", protocol: "mqtt" });
  const throttle = first(2, ({ topic }) => ({
    topic: topic.replace("accepted", "rejected"),
    payload: bytes('{"code":"RequestThrottled"}'),
  }))();
  cloud.alterMessage = (message) => [message.topic.endsWith("/accepted") ? throttle(message) : message];
  expect(run().story).toEqual(UPDATED);
});

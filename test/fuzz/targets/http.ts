import assert from "node:assert";
import { finish } from "../../../hal/task.js";
import { HttpClient } from "../../../sfw/cloud/http.js";
import { parseUrl } from "../../../sfw/cloud/url.js";
import { connectionOf, tickingClock, unlessRefused } from "../support.js";

export const seeds = () =>
  [
    "HTTP/1.1 206 Partial\r\nContent-Length: 4\r\nContent-Range: bytes 0-3/9\r\n\r\nabcdHTTP/1.0 200 OK\r\n\r\nrest",
    "HTTP/1.1 100 Go\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2;x\r\nab\r\n0\r\nA: b\r\n\r\n",
    "HTTP/1.1 302 Found\r\nLocation: https://b.test:8443/c?d#e\r\nConnection: close\r\nContent-Length: 0\r\n\r\n",
  ].map((text) => Buffer.from(`\x09${text}`));

function* session(client, limit) {
  let [url, received] = [parseUrl("https://a.test/b/c?d"), 0];
  for (;;) {
    const response = yield* client.get(url, 0, 99);
    if (response.headers.has("location")) url = parseUrl(response.headers.get("location"), url);
    assert(!/[^!-~]/.test(url.host + url.target), "a redirect could add to the request");
    yield* client.readBody(response, function* ({ length }) {
      received += length;
      assert(received <= limit);
      yield;
    });
  }
}

export function run(data) {
  const client = new HttpClient(tickingClock(10), connectionOf(data), function* () {});
  unlessRefused(() => finish(session(client, data.length)), /^the server /);
}

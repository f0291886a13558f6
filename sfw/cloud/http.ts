// An HTTP/1.1 client (RFC 9112) for GET requests, on one connection that is kept open between them.

import type { Clock } from "../../hal/clock.js";
import { type Connection, END_OF_STREAM } from "../../hal/network.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import { decodeText, encodeText, parseDigits } from "./text.js";
import { MAX_URL_LENGTH, type Url } from "./url.js";
import { ANSWER_MS, sendAll } from "./waiting.js";

/** A line has to fit, and the longest is a redirect's. */
const BUFFER_LENGTH = MAX_URL_LENGTH + 64;
const MAX_HEAD_LINES = 100;
const LINE_FEED = 10;
const KEPT_HEADERS: readonly string[] = Object.freeze([
  ...["connection", "content-length", "content-range", "location", "retry-after", "transfer-encoding"],
]);

export interface Response {
  readonly status: number;
  /** By their names in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  /** Whether the connection takes another request after the body. */
  readonly staysOpen: boolean;
}

function malformed(what: string): Refusal {
  return new Refusal(`the server's answer has ${what}`);
}

export class HttpClient {
  readonly #clock: Clock;
  readonly #connection: Connection;
  readonly #pause: () => Task;
  readonly #buffer = new Uint8Array(BUFFER_LENGTH);
  #unread = this.#buffer.subarray(0, 0);

  /** `pause` is run whenever there is nothing to do but wait. */
  constructor(clock: Clock, connection: Connection, pause: () => Task) {
    this.#clock = clock;
    this.#connection = connection;
    this.#pause = pause;
  }

  /** Asks for the bytes from `first` to `last`, and reads the answer up to its body. */
  *get({ host, port, target }: Url, first: number, last: number): Task<Response> {
    const authority = port === 443 ? host : `${host}:${port}`;
    const request = `GET ${target} HTTP/1.1\r\nHost: ${authority}\r\nRange: bytes=${first}-${last}\r\n\r\n`;
    yield* sendAll(this.#clock, this.#connection, encodeText(request), this.#pause);
    const headers = new Map<string, string>();
    let statusLine = "";
    for (let count = 0; count < MAX_HEAD_LINES; count++) {
      const line = yield* this.#readLine();
      if (statusLine === "") statusLine = line;
      else if (line !== "") {
        const colon = line.indexOf(":");
        const name = line.slice(0, colon).toLowerCase();
        if (KEPT_HEADERS.includes(name)) headers.set(name, line.slice(colon + 1).trim());
      } else {
        const [version, code = ""] = statusLine.split(" ");
        const status = parseDigits(code, 10);
        if (!version.startsWith("HTTP/1.") || !status) throw malformed("no HTTP status line");
        const staysOpen = version === "HTTP/1.1" && !headers.get("connection")?.toLowerCase().includes("close");
        if (status >= 200) return { status, headers, staysOpen };
        statusLine = "";
        headers.clear();
      }
    }
    throw malformed(`more than ${MAX_HEAD_LINES} header lines`);
  }

  /** Gives the body to `take`, piece by piece. `take` bounds it, by throwing. */
  *readBody({ headers }: Response, take: (piece: Uint8Array) => Task): Task {
    if (headers.has("transfer-encoding")) {
      if (headers.get("transfer-encoding")?.toLowerCase() !== "chunked") throw malformed("an unknown encoding");
      return yield* this.#readChunks(take);
    }
    const stated = headers.get("content-length");
    const length = stated === undefined ? Infinity : parseDigits(stated, 10);
    if (length === undefined) throw malformed("a bad Content-Length");
    yield* this.#pass(length, take);
  }

  *#readChunks(take: (piece: Uint8Array) => Task): Task {
    for (;;) {
      const length = parseDigits((yield* this.#readLine()).split(";")[0].trim(), 16);
      if (length === undefined) throw malformed("a bad chunk");
      if (length === 0) break;
      yield* this.#pass(length, take);
      if ((yield* this.#readLine()) !== "") throw malformed("a bad chunk");
    }
    for (let count = 0; (yield* this.#readLine()) !== ""; count++) {
      if (count === MAX_HEAD_LINES) throw malformed(`more than ${MAX_HEAD_LINES} trailer lines`);
    }
  }

  /** With an infinite `length`, the body lasts until the server closes. */
  *#pass(length: number, take: (piece: Uint8Array) => Task): Task {
    for (let left = length; left > 0; ) {
      if (this.#unread.length === 0 && !(yield* this.#fill(length === Infinity))) return;
      const piece = this.#unread.subarray(0, Math.min(left, BUFFER_LENGTH));
      this.#unread = this.#unread.subarray(piece.length);
      left -= piece.length;
      yield* take(piece);
    }
  }

  *#readLine(): Task<string> {
    while (!this.#unread.includes(LINE_FEED)) {
      if (this.#unread.length === BUFFER_LENGTH) throw malformed(`a line of over ${BUFFER_LENGTH} bytes`);
      yield* this.#fill(false);
    }
    const line = this.#unread.subarray(0, this.#unread.indexOf(LINE_FEED));
    this.#unread = this.#unread.subarray(line.length + 1);
    return decodeText(line).trim();
  }

  /** Adds to the unread bytes. False at the end of the stream, if that `mayEnd` here. */
  *#fill(mayEnd: boolean): Task<boolean> {
    const kept = this.#unread.length;
    const start = this.#unread.byteOffset;
    this.#buffer.copyWithin(0, start, start + kept);
    for (const deadline = this.#clock.now() + ANSWER_MS; this.#clock.now() < deadline; yield* this.#pause()) {
      const count = this.#connection.read(this.#buffer.subarray(kept));
      if (count === END_OF_STREAM) {
        if (mayEnd) return false;
        throw new Error("the server closed the connection");
      }
      this.#unread = this.#buffer.subarray(0, kept + count);
      if (count > 0) return true;
    }
    throw new Error("the server did not answer in time");
  }
}

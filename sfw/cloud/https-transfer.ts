// Fetches a file from a presigned URL, one range at a time.

import type { Connection } from "../../hal/network.js";
import { messageOf } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import type { Download } from "./download.js";
import { Failure } from "./failure.js";
import { HttpClient, type Response } from "./http.js";
import type { Session } from "./session.js";
import { parseDigits } from "./text.js";
import { parseUrl, type Url } from "./url.js";
import { backoffMs, POLL_MS } from "./waiting.js";

const RANGE_LENGTH = 128 * 1024;
/** These three count from the last byte that arrived. */
const MAX_ATTEMPTS = 8;
const MAX_REDIRECTS = 5;
const MAX_RENEWALS = 3;
const MAX_RETRY_AFTER_S = 300;
const REDIRECTS: readonly number[] = Object.freeze([301, 302, 303, 307, 308]);
/** S3 answers 400 once the token in a URL has run out, and both stores answer 403 once the URL has. */
const EXPIRED: readonly number[] = Object.freeze([400, 401, 403]);

export interface Link {
  readonly url: string;
  /** Asks the cloud for a URL that has not expired. */
  renew(): Task<string>;
}

/** `pause` serves the broker's connection. What it throws ends the transfer, and is not counted against the server. */
export function* transferByHttps(
  session: Session,
  download: Download,
  link: Link,
  pause: (sleepMs: number) => Task,
): Task {
  const { network } = session;
  const { clock } = session.hal;
  let url = parseUrl(link.url);
  let open: { connection: Connection; client: HttpClient } | undefined;
  let isPausing = false;
  let [attempts, redirects, renewals, retryAfterS] = [0, 0, 0, 0];

  function* wait(sleepMs = POLL_MS): Task {
    isPausing = true;
    yield* pause(sleepMs);
    isPausing = false;
  }

  function close(): void {
    open?.connection.close();
    open = undefined;
  }

  function connect({ host, port }: Url): HttpClient {
    if (!open) {
      const connection = network.connect({ host, port, tls: { authorities: session.authorities() } });
      open = { connection, client: new HttpClient(clock, connection, wait) };
    }
    return open.client;
  }

  function* receive(client: HttpClient, response: Response): Task {
    const before = download.offset;
    let position = startOfBody(response, download);
    yield* client.readBody(response, function* (piece) {
      if (position + piece.length > download.size) throw wrongSize(download);
      download.write(position, piece);
      position += piece.length;
      if (download.offset > before) attempts = redirects = renewals = 0;
      yield* wait(0);
    });
    if (download.offset === before) throw new Error("the server sent nothing new");
  }

  /** Returns false if the URL has expired. */
  function* fetchRange(): Task<boolean> {
    const client = connect(url);
    const response = yield* client.get(
      url,
      download.offset,
      Math.min(download.offset + RANGE_LENGTH, download.size) - 1,
    );
    const { status, headers } = response;
    if (status === 200 || status === 206) {
      yield* receive(client, response);
      if (!response.staysOpen) close();
      return true;
    }
    close();
    if (EXPIRED.includes(status) && ++renewals <= MAX_RENEWALS) return false;
    if (REDIRECTS.includes(status)) {
      if (++redirects > MAX_REDIRECTS) throw new Failure("download", `more than ${MAX_REDIRECTS} redirects in a row`);
      url = parseUrl(headers.get("location") ?? "", url);
      return true;
    }
    if (status < 500 && status !== 408 && status !== 429) {
      throw new Failure("download", `${url.host} refuses the file: HTTP status ${status}`);
    }
    retryAfterS = Math.min(parseDigits(headers.get("retry-after") ?? "", 10) ?? 0, MAX_RETRY_AFTER_S);
    throw new Error(`HTTP status ${status}`);
  }

  try {
    while (download.offset < download.size) {
      try {
        if (yield* fetchRange()) continue;
      } catch (error) {
        if (isPausing || error instanceof Failure) throw error;
        close();
        const cause = `cannot fetch the file from ${url.host}: ${messageOf(error)}`;
        if (++attempts === MAX_ATTEMPTS) throw new Failure("download", `${cause} (${MAX_ATTEMPTS} attempts)`);
        session.log(cause);
        const due = clock.now() + Math.max(backoffMs(network, attempts), retryAfterS * 1000);
        retryAfterS = 0;
        while (clock.now() < due) yield* wait();
        continue;
      }
      session.log("the file's URL has expired; asking for another");
      url = parseUrl(yield* link.renew());
      redirects = 0;
    }
  } finally {
    close();
  }
}

function wrongSize({ size }: Download): Failure {
  return new Failure("download", `the file on the server does not have the ${size} bytes that were announced`);
}

/** A server that ignores Range sends the whole file, and what is already in the flash is then skipped. */
function startOfBody({ status, headers }: Response, download: Download): number {
  if (status === 200) {
    const length = headers.get("content-length");
    if (length !== undefined && parseDigits(length, 10) !== download.size) throw wrongSize(download);
    return 0;
  }
  const [range, total] = (headers.get("content-range") ?? "").split("/");
  const first = range.startsWith("bytes ") ? parseDigits(range.slice(6).split("-")[0], 10) : undefined;
  if (first === undefined || first > download.offset || !total) throw new Error("the server sent the wrong range");
  if (total !== "*" && parseDigits(total, 10) !== download.size) throw wrongSize(download);
  return first;
}

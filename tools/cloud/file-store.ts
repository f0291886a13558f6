// What S3 and OSS have in common: presigned URLs that run out, and ranges. ECMAScript alone.

export interface FileResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array;
}

/** As long as AWS's last by default. */
const URL_LIFETIME_MS = 3_600_000;

export class FileStore {
  readonly #now: () => number;
  readonly #newToken: () => string;
  readonly #grants = new Map<string, { file: Uint8Array; expiresAt: number }>();

  constructor(now: () => number, newToken: () => string) {
    this.#now = now;
    this.#newToken = newToken;
  }

  /** The path and query of a new URL. */
  presign(file: Uint8Array): string {
    for (const [target, { expiresAt }] of this.#grants) if (expiresAt < this.#now()) this.#grants.delete(target);
    const target = `/firmware.bin?Signature=${this.#newToken()}`;
    this.#grants.set(target, { file, expiresAt: this.#now() + URL_LIFETIME_MS });
    return target;
  }

  /** A Range that cannot be parsed is ignored, as RFC 9110 allows. */
  get(target: string, range: string | undefined): FileResponse {
    const grant = this.#grants.get(target);
    if (!grant || grant.expiresAt < this.#now()) return { status: 403, headers: {}, body: new Uint8Array() };
    const { file } = grant;
    const match = /^bytes=(\d+)-(\d*)$/.exec(range ?? "");
    if (!match) return { status: 200, headers: {}, body: file };
    const first = Number(match[1]);
    const body = file.subarray(first, match[2] ? Number(match[2]) + 1 : undefined);
    if (body.length === 0) return { status: 416, headers: { "Content-Range": `bytes */${file.length}` }, body };
    return {
      status: 206,
      headers: { "Content-Range": `bytes ${first}-${first + body.length - 1}/${file.length}` },
      body,
    };
  }
}

// The vendors' side of an update, apart from any transport. ECMAScript alone, so that it also runs on XS.
import type { Login } from "../../sfw/cloud/mqtt.js";

export type TransferProtocol = "mqtt" | "https";

/** A file to offer, with what the vendor would work out when it is uploaded. */
export interface Release {
  readonly file: Uint8Array;
  readonly version: string;
  readonly protocol: TransferProtocol;
  /** AWS: the code signature, in base64. */
  readonly signature: string;
  /** Aliyun: in hexadecimal. */
  readonly digest: string;
  readonly digestMethod: "Md5" | "SHA256";
}

/** What the vendor's console would show. */
export interface CloudEvent {
  readonly event: "cloud";
  readonly status: "QUEUED" | "IN_PROGRESS" | "SUCCEEDED" | "FAILED" | "REJECTED" | "CANCELED";
  readonly detail: string;
}

export interface ServiceHost {
  publish(topic: string, payload: Uint8Array, qos: 0 | 1): void;
  /** A presigned URL. */
  urlOf(file: Uint8Array): string;
  /** Asked for each block of a stream. */
  isLost(): boolean;
  report(event: CloudEvent): void;
}

export interface Service {
  /** The filters that take in all that the device publishes. */
  readonly topics: readonly string[];
  /** `sign` is HMAC-SHA-256 in hexadecimal. */
  admits(login: Login, sign: (key: string, text: string) => string): boolean;
  receive(topic: string, payload: Uint8Array): void;
  offer(release: Release): void;
  cancel(): void;
}

export function describeCloudEvent({ status, detail }: CloudEvent): string {
  return `${status}: ${detail}`;
}

export function isOver({ status }: Pick<CloudEvent, "status">): boolean {
  return status !== "QUEUED" && status !== "IN_PROGRESS";
}

export function jsonBytes(value: unknown): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(value));
}

/** Undefined unless the payload is a JSON object. */
export function jsonObject(payload: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(new TextDecoder().decode(payload));
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

export function isWithin(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

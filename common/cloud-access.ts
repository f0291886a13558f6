// What one device needs to reach its cloud, apart from the image, which a whole fleet shares. On a computer it is JSON,
// with bytes in base64. Released `sim` payloads are handed that, so it only ever grows.
import type { NetworkSettings } from "../hal/network.js";
import { decodeText } from "./ascii.js";
import {
  CLOUD_AUTHORITY,
  CLOUD_CERTIFICATE,
  CLOUD_KEY,
  CLOUD_SETTINGS,
  CLOUD_SIGNER,
  type Provision,
} from "./provisioning.js";

/** Base64, or the bytes themselves. */
export type Encoded = string | Uint8Array;

interface Broker<Bytes> {
  readonly host: string;
  readonly port: number;
  /** The DER certificates that vouch for the broker and for the servers that hold the files. */
  readonly authorities: readonly Bytes[];
  readonly network?: NetworkSettings;
}

export interface AwsAccess<Bytes = string> extends Broker<Bytes> {
  readonly vendor: "aws";
  readonly thing: string;
  /** DER. */
  readonly certificate: Bytes;
  /** PKCS #8. */
  readonly key: Bytes;
  /** The P-256 point of the code-signing certificate: x, then y. */
  readonly signer: Bytes;
}

export interface AliyunAccess<Bytes = string> extends Broker<Bytes> {
  readonly vendor: "aliyun";
  readonly productKey: string;
  readonly deviceName: string;
  readonly deviceSecret: string;
  /** The OTA module. Without it, the default one. */
  readonly module?: string;
}

export type CloudAccess<Bytes = string> = AwsAccess<Bytes> | AliyunAccess<Bytes>;
export type CloudVendor = CloudAccess["vendor"];

/** In the provisioning record, each field of bytes is an entry, and the other fields are one entry of JSON. */
export function provisionedCloud(entries: readonly Provision[]): CloudAccess<Uint8Array> | undefined {
  const all = (wanted: number): Uint8Array[] => entries.flatMap(({ type, value }) => (type === wanted ? [value] : []));
  const [[settings], [certificate], [key], [signer]] = [CLOUD_SETTINGS, CLOUD_CERTIFICATE, CLOUD_KEY, CLOUD_SIGNER].map(
    all,
  );
  if (!settings) return undefined;
  return { ...JSON.parse(decodeText(settings)), authorities: all(CLOUD_AUTHORITY), certificate, key, signer };
}

// What one device needs to reach its cloud. It is JSON-able, with bytes in base64, and apart from the image, which a
// whole fleet shares. Released `sim` payloads are handed it, so it only ever grows.

interface Broker {
  readonly host: string;
  readonly port: number;
  /** The DER certificates that vouch for the broker and for the servers that hold the files. */
  readonly authorities: readonly string[];
}

export interface AwsAccess extends Broker {
  readonly vendor: "aws";
  readonly thing: string;
  /** DER. */
  readonly certificate: string;
  /** PKCS #8. */
  readonly key: string;
  /** The P-256 point of the code-signing certificate: x, then y. */
  readonly signer: string;
}

export interface AliyunAccess extends Broker {
  readonly vendor: "aliyun";
  readonly productKey: string;
  readonly deviceName: string;
  readonly deviceSecret: string;
  /** The OTA module. Without it, the default one. */
  readonly module?: string;
}

export type CloudAccess = AwsAccess | AliyunAccess;
export type CloudVendor = CloudAccess["vendor"];

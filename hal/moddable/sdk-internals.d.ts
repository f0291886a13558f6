// The SDK's modules that have no typings, as far as they are used here.
declare module "ssl/session" {
  export default class Session {
    constructor(options: object);
    readonly certificateManager: object;
    /** Set once the server has closed, or the session has given up. */
    readonly alert: object | undefined;
    initiateHandshake(): void;
    /** Takes one step. True when there is none left. */
    handshake(socket: object): boolean;
    readPacket(socket: object): ArrayBuffer | undefined;
    read(socket: object): Uint8Array | null | undefined;
    write(socket: object, data: Uint8Array): void;
  }
}

declare module "x509" {
  const X509: {
    decode(der: Uint8Array): { tbs: Uint8Array; algo: Uint32Array; sig: Uint8Array; spki: { modulus?: bigint } };
    decodeTBS(tbs: Uint8Array): { issuer: Uint8Array; subject: Uint8Array; validity: { from: number; to: number } };
    decodeSAN(der: Uint8Array): { tag: number; value: string | ArrayBuffer }[] | undefined;
    decodeExtension(der: Uint8Array, oid: readonly number[]): ArrayBuffer | undefined;
  };
  export default X509;
}

declare module "ber" {
  export default class BER {
    constructor(bytes: ArrayBuffer | Uint8Array);
    readonly readable: number;
    peek(): number | undefined;
    next(): Uint8Array;
    getInteger(): bigint;
    getSequence(): Uint8Array;
  }
}

declare module "bin" {
  const Bin: { comp(a: Uint8Array, b: Uint8Array): number };
  export default Bin;
}

declare module "pkcs1_5" {
  export default class PKCS1_5 {
    constructor(key: object, isPrivate: boolean, oid: number[]);
    verify(digest: ArrayBuffer, signature: Uint8Array): boolean;
  }
}

declare module "rng" {
  const RNG: { init(seed: ArrayBuffer): void; get(length: number): ArrayBuffer };
  export default RNG;
}

declare module "curve" {
  export default class Curve {
    constructor(name: "secp256r1");
    /** The public point of a secret: 4, then x and y. */
    dh(secret: ArrayBuffer): ArrayBuffer;
  }
}

declare module "ecdsa" {
  export default class ECDSA {
    constructor(secret: unknown, curve: object);
    sign(digest: ArrayBufferLike, asDer: true): ArrayBuffer;
  }
}

// "xsboot/globals": the types of what an application finds on the board. They are Moddable's where it has them.
/// <reference types="@moddable/typings/crc.d.ts" />
/// <reference types="@moddable/typings/timer.d.ts" />
/// <reference types="@moddable/typings/time.d.ts" />
/// <reference types="@moddable/typings/text/decoder.d.ts" />
/// <reference types="@moddable/typings/text/encoder.d.ts" />
/// <reference types="@moddable/typings/embedded_io/_common.d.ts" />
/// <reference types="@moddable/typings/embedded_io/digital.d.ts" />
/// <reference types="@moddable/typings/embedded_io/i2c.d.ts" />
/// <reference types="@moddable/typings/embedded_io/smbus.d.ts" />
/// <reference types="@moddable/typings/embedded_io/system.d.ts" />

// Moddable's types name these. This board has no host buffers.
type HostBuffer = never;
type BufferLike = import("embedded:io/_common").Buffer;

declare module "embedded:provider/builtin" {
  import type { Buffer } from "embedded:io/_common";
  import type Digital from "embedded:io/digital";
  import type I2C from "embedded:io/i2c";
  import type SMBus from "embedded:io/smbus";

  type DigitalOptions = ConstructorParameters<typeof Digital>[0] & { initialValue?: 0 | 1 };
  type I2COptions = ConstructorParameters<typeof I2C>[0];

  /** What Moddable's types leave out. */
  interface I2CMethods {
    /** `stop` is whether one comes between the two. */
    writeRead(data: Buffer, byteLength: number, stop?: boolean): ArrayBuffer;
    writeRead(data: Buffer, into: Buffer, stop?: boolean): number;
    close(): void;
  }

  const device: {
    readonly io: {
      readonly Digital: Omit<typeof Digital, "InputPullUpDown"> & (new (options: DigitalOptions) => Digital);
      readonly I2C: new (options: I2COptions) => I2C & I2CMethods;
      readonly SMBus: new (options: I2COptions & { stop?: boolean }) => SMBus & I2CMethods;
    };
    readonly pin: { readonly [name: string]: number };
    readonly I2C: { readonly default: { io: typeof device.io.I2C; data: number; clock: number } };
  };
  export default device;
}

declare module "embedded:io/socket/tcp" {
  import type { Buffer } from "embedded:io/_common";

  export interface Options {
    /** An IPv4 address, or a name. */
    address: string;
    port: number;
    /** Nagle's algorithm is always off. */
    noDelay?: boolean;
    onReadable?(this: TCP, count: number): void;
    onWritable?(this: TCP, count: number): void;
    onError?(this: TCP, error: Error): void;
    format?: "buffer" | "number";
    target?: unknown;
  }

  export default class TCP {
    constructor(options: Options);
    format: "buffer" | "number";
    target?: unknown;
    readonly remoteAddress: string | undefined;
    readonly remotePort: number;
    read(byteLength: number): ArrayBuffer | undefined;
    read(into: Buffer): number | undefined;
    read(): ArrayBuffer | number | undefined;
    write(data: Buffer | number, options?: { more?: boolean; byteLength?: number }): number;
    close(): void;
  }
}

declare module "embedded:io/socket/tcp/tls" {
  import type { Buffer } from "embedded:io/_common";
  import TCP, { type Options as TCPOptions } from "embedded:io/socket/tcp";

  export interface Options extends Omit<TCPOptions, "address"> {
    /** `tls.host` by default. */
    address?: string;
    /** Certificates and keys are DER. */
    tls: {
      host: string;
      ca: Buffer | Buffer[];
      clientCertificate?: Buffer | [Buffer];
      clientKey?: Buffer | [Buffer];
      applicationLayerProtocol?: string | Buffer | [string | Buffer];
      minimumVersion?: "TLSv1.1" | "TLSv1.2";
      maximumVersion?: "TLSv1.2" | "TLSv1.3";
    };
  }

  export default class TLS extends TCP {
    constructor(options: Options);
  }
}

declare module "embedded:storage/key-value" {
  import type { Buffer } from "embedded:io/_common";

  interface Values extends Record<`${"u" | ""}int${8 | 16 | 32}`, number>, Record<"uint64" | "int64", bigint> {
    buffer: ArrayBuffer;
    string: string;
  }
  export type StorageFormat = keyof Values;

  export interface Storage<Format extends StorageFormat = StorageFormat> extends Iterable<string> {
    format: StorageFormat;
    read(key: string): Values[Format] | undefined;
    read(key: string, into: Buffer): number | undefined;
    write(key: string, value: Format extends "buffer" ? Buffer : Values[Format]): void;
    delete(key: string): void;
    close(): void;
  }

  const storage: {
    open<Format extends StorageFormat>(options: { path: string; mode?: "r" | "r+"; format?: Format }): Storage<Format>;
  };
  export default storage;
}

declare module "embedded:storage/flash" {
  import type { Buffer } from "embedded:io/_common";

  export interface Flash {
    format: "buffer";
    status(): { size: number; blockLength: number; blocks: number; writeAlign: number; eraseValue: number };
    read(byteLength: number, byteOffset: number): ArrayBuffer;
    read(into: Buffer, byteOffset: number): number;
    close(): void;
  }

  const flash: Iterable<string> & { open(options: { path: "running" | "nextota"; mode?: "r" | "r+" }): Flash };
  export default flash;
}

declare module "embedded:update" {
  import type { Buffer } from "embedded:io/_common";
  import type { Flash } from "embedded:storage/flash";

  export interface Updater {
    format: "buffer";
    write(data: Buffer, byteOffset?: number): void;
    complete(): void;
    close(): void;
  }

  const update: { open(options: { partition: Flash; mode?: "a" | "w"; byteLength?: number }): Updater };
  export default update;
}

declare var device: typeof import("embedded:provider/builtin").default;
declare var System: Omit<typeof import("embedded:io/system").default, "deepSleep" | "resolve">;
declare var TextDecoder: typeof import("text/decoder").default;
declare var TextEncoder: typeof import("text/encoder").default;
declare var console: Record<"log" | "info" | "debug" | "warn" | "error", (...values: unknown[]) => void> & {
  assert(condition: unknown, ...values: unknown[]): void;
};

declare function trace(...values: unknown[]): void;
declare function queueMicrotask(callback: () => void): void;
declare function setTimeout<Args extends unknown[]>(call: (...args: Args) => void, ms?: number, ...args: Args): number;
declare function setTimeout(call: (nothing: undefined) => void, ms?: number): number;
declare function setInterval<Args extends unknown[]>(call: (...args: Args) => void, ms?: number, ...args: Args): number;
declare function setImmediate<Args extends unknown[]>(call: (...args: Args) => void, ...args: Args): number;
declare function clearTimeout(id: number | undefined): void;
declare function clearInterval(id: number | undefined): void;
declare function clearImmediate(id: number | undefined): void;

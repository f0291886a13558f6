// What SDK 8.2 declares and the npm release of @moddable/typings does not yet. mcconfig uses the SDK's instead.

// biome-ignore lint/suspicious/noExplicitAny: as the SDK declares it
declare function native(name: string): (...values: any[]) => any;

declare module "embedded:storage/flash" {
  export class Flash {
    eraseBlock(block: number): void;
    read(into: Uint8Array, offset: number): number;
    write(data: Uint8Array, offset: number): void;
    status(): { size: number; blockLength: number; writeAlign: number };
  }
  const storage: { open(options: { path: string }): Flash };
  export default storage;
}

declare module "embedded:storage/files" {
  export class File {
    read(into: Uint8Array, position: number): number;
    status(): { size: number };
  }
  export class Directory {
    openFile(options: { path: string }): File;
  }
}

declare module "embedded:network/ntp/client" {
  export default class NTP {
    constructor(options: { servers: string[]; socket: object; dns: object });
    close(): void;
    getTime(done: (error: unknown, time?: number) => void): void;
  }
}

declare module "crypt" {
  export class Digest {
    constructor(name: string);
    write(data: Uint8Array): void;
    close(): ArrayBuffer;
  }
}

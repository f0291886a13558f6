// ECMA-419's "embedded:storage/key-value".
import { viewOf } from "../../hal/binary.js";
import { type ByteBuffer, bytesOf, closed, needArguments } from "./arguments.js";
import { host } from "./host.js";
import { MAX_KEY_LENGTH, StoreLog } from "./store-log.js";
import { TextDecoder, TextEncoder } from "./text.js";

/** A format's place here, from 1, is its kind in flash. */
const FORMATS = ["buffer", "string", "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64"];
/** By format, after the first two: what follows "get" and "set" in DataView's methods. */
const NUMBER_TYPES = ["Uint8", "Int8", "Uint16", "Int16", "Uint32", "Int32", "BigUint64", "BigInt64"];
const FIRST_NUMBER_KIND = 3;
/** Between a path and a key. UTF-8 never has this byte. */
const SEPARATOR = "\xff";

type Value = ArrayBufferLike | string | number | bigint;
type NumberView = Record<string, (...args: unknown[]) => number | bigint>;

export interface StorageOptions {
  readonly path: string;
  readonly mode?: string;
  readonly format?: string;
}

export class Storage {
  #log: (() => StoreLog) | undefined;
  readonly #prefix: string;
  readonly #isReadOnly: boolean;
  #kind: number;

  constructor(log: () => StoreLog, { path, mode = "r+", format = "buffer" }: StorageOptions) {
    if (path === undefined) throw new Error('a store needs a path, such as { path: "settings" }');
    if (mode !== "r" && mode !== "r+") throw new Error(`the mode must be "r" or "r+", not ${mode}`);
    this.#kind = kindOf(format);
    this.#prefix = latin1(path) + SEPARATOR;
    this.#isReadOnly = mode === "r";
    // A store that cannot be read fails here, and not at its first use.
    log();
    this.#log = log;
  }

  get format(): string {
    return FORMATS[this.#kind - 1];
  }

  set format(format: string) {
    Storage.#logOf(this);
    this.#kind = kindOf(format);
  }

  /** Undefined if there is no such key. Given a buffer, it fills the start of that and returns the count. */
  read(...args: [key: string, into?: ByteBuffer]): Value | undefined {
    needArguments(args, 1, "read(key)");
    const value = Storage.#logOf(this).read(this.#keyOf(args[0]));
    if (!value) return undefined;
    const { kind, bytes } = value;
    if (kind !== this.#kind) throw new TypeError(`${args[0]} is stored as ${FORMATS[kind - 1]}, not as ${this.format}`);
    if (kind >= FIRST_NUMBER_KIND) return numberView(bytes)[`get${NUMBER_TYPES[kind - FIRST_NUMBER_KIND]}`](0, true);
    if (this.format === "string") return textOf(bytes);
    if (args[1] === undefined) return bytes.buffer;
    bytesOf(args[1]).set(bytes);
    return bytes.length;
  }

  /** When it returns, the value is in flash. */
  write(...args: [key: string, value: ByteBuffer | Value]): void {
    needArguments(args, 2, "write(key, value)");
    Storage.#logOf(this, true).write(this.#keyOf(args[0]), { kind: this.#kind, bytes: this.#encode(args[1]) });
  }

  delete(...args: [key: string]): void {
    needArguments(args, 1, "delete(key)");
    Storage.#logOf(this, true).write(this.#keyOf(args[0]), undefined);
  }

  [Symbol.iterator](): Iterator<string> {
    return Storage.#logOf(this)
      .keys()
      .filter((key) => key.startsWith(this.#prefix))
      .map((key) => textOf(Uint8Array.from(key.slice(this.#prefix.length), (letter) => letter.charCodeAt(0))))
      .values();
  }

  close(): void {
    if (!(this instanceof Storage)) throw closed("store");
    this.#log = undefined;
  }

  static #logOf(store: Storage, toWrite = false): StoreLog {
    const log = store instanceof Storage && store.#log;
    if (!log) throw closed("store");
    if (toWrite && store.#isReadOnly) throw new Error("this store was opened for reading only");
    return log();
  }

  #keyOf(name: unknown): string {
    const key = this.#prefix + latin1(name);
    if (key.length <= MAX_KEY_LENGTH) return key;
    throw new RangeError(`a path and a key may have ${MAX_KEY_LENGTH - 1} bytes together, not ${key.length - 1}`);
  }

  #encode(value: unknown): Uint8Array {
    if (this.format === "buffer") return bytesOf(value);
    if (this.format === "string") return new TextEncoder().encode(`${value}`);
    const index = this.#kind - FIRST_NUMBER_KIND;
    const bytes = new Uint8Array(1 << (index >> 1));
    numberView(bytes)[`set${NUMBER_TYPES[index]}`](0, value, true);
    return bytes;
  }
}

function kindOf(format: string): number {
  // The 64-bit formats are there if BigInt is.
  const formats = typeof BigInt === "function" ? FORMATS : FORMATS.slice(0, -2);
  if (formats.includes(format)) return formats.indexOf(format) + 1;
  throw new RangeError(`the format must be one of ${formats.join(", ")}, not ${format}`);
}

function numberView(bytes: Uint8Array): NumberView {
  return viewOf(bytes) as unknown as NumberView;
}

/** Its UTF-8, a character for each byte. */
function latin1(name: unknown): string {
  return String.fromCharCode(...new TextEncoder().encode(`${name}`).subarray(0, 2 * MAX_KEY_LENGTH));
}

function textOf(bytes: Uint8Array): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}

let sharedLog: StoreLog | undefined;

function openLog(): StoreLog {
  sharedLog ??= new StoreLog(host.context.hal, host.device.map.customer);
  return sharedLog;
}

export const keyValue = { open: (options: StorageOptions): Storage => new Storage(openLog, options) };

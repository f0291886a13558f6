// blhost's commands, with its arguments and its response words.
import { hex } from "../../hal/binary.js";
import { readInput } from "../../hal/node/files.js";
import { UsageError } from "../errors.js";
import { writeOutput } from "../files.js";
import { refuseToOverwriteKey } from "../image/key-guard.js";
import type { IspClient, Progress } from "./client.js";
import type { Talk } from "./transports.js";

export interface Outcome {
  readonly response: readonly number[];
  /** For people, after the response. */
  readonly notes?: readonly string[];
  /** What read-memory gave, if it has no file to go to. */
  readonly data?: Uint8Array;
}

export type Action = (client: IspClient, progress: Progress) => Talk<Outcome> | Talk;

interface BlhostCommand {
  /** Each word stands for one argument, and those in brackets may be left out. */
  readonly usage: string;
  /** Checks the arguments, and reads the files, before any device is touched. */
  prepare(args: readonly string[]): Action;
}

const MAX_FILE_SIZE = 0x4000000;
const NUMBER = /^(\d+|0x[\da-f]+)$/i;
const VERSION_NAMES: Readonly<Record<number, string>> = { 1: "Current Version", 24: "Target Version" };

function word(text: string): number {
  if (NUMBER.test(text) && Number(text) <= 0xffffffff) return Number(text);
  throw new UsageError(`${text} is not a 32-bit number; write it in decimal, or in hex after 0x`);
}

/** For a command whose arguments are all numbers. */
function numeric(usage: string, run: (client: IspClient, ...words: number[]) => Talk<Outcome> | Talk): BlhostCommand {
  return {
    usage,
    prepare(args) {
      const words = args.map(word);
      return (client) => run(client, ...words);
    },
  };
}

function* getProperty(client: IspClient, tag: number, memoryId?: number): Talk<Outcome> {
  const response = yield* client.getProperty(tag, memoryId);
  const [bugfix, minor, major, name] = new Uint8Array(Uint32Array.of(response[0]).buffer);
  const version = `${VERSION_NAMES[tag]} = ${String.fromCharCode(name)}${major}.${minor}.${bugfix}`;
  return { response, notes: VERSION_NAMES[tag] ? [version] : [] };
}

function readMemory([addressText, countText, ...rest]: readonly string[]): Action {
  const [address, count] = [addressText, countText].map(word);
  const [file, memoryId = "0"] = rest.length === 1 && NUMBER.test(rest[0]) ? [undefined, rest[0]] : rest;
  const id = word(memoryId);
  if (file !== undefined) refuseToOverwriteKey(file, new Uint8Array(0));
  return function* (client, progress) {
    const data = yield* client.readMemory(address, count, id, progress);
    if (file !== undefined) writeOutput(file, data);
    return {
      response: [count],
      notes: [`Read ${count} of ${count} bytes.`],
      data: file === undefined ? data : undefined,
    };
  };
}

function dataOf(source: string): Uint8Array {
  if (source.startsWith("{{")) {
    const digits = /^\{\{((?:[\da-f]{2})*)\}\}$/i.exec(source.replaceAll(" ", ""))?.[1];
    if (digits === undefined) throw new UsageError(`${source} is not whole bytes in hex, such as {{11 22 33}}`);
    return Buffer.from(digits, "hex");
  }
  const [, path = source, count] = /^(.+),(\d+|0x[\da-f]+)$/i.exec(source) ?? [];
  const bytes = readInput(path, "data file", MAX_FILE_SIZE);
  if (Number(count) > bytes.length) throw new UsageError(`${path} has only ${bytes.length} bytes`);
  return count === undefined ? bytes : bytes.subarray(0, Number(count));
}

function writeMemory([addressText, source, memoryId = "0"]: readonly string[]): Action {
  const [address, id] = [addressText, memoryId].map(word);
  const data = dataOf(source);
  return function* (client, progress) {
    yield* client.writeMemory(address, data, id, progress);
    return { response: [], notes: [`Wrote ${data.length} of ${data.length} bytes.`] };
  };
}

function fillMemory(args: readonly string[]): Action {
  const [address, count, pattern] = args.slice(0, 3).map(word);
  const repeat = new Map([
    ["word", 1],
    ["short", 0x10001],
    ["byte", 0x1010101],
  ]).get(args[3] ?? "word");
  if (!repeat) throw new UsageError("the pattern's unit is word, short or byte");
  if (pattern * repeat > 0xffffffff) throw new UsageError(`${hex(pattern)} does not fit a ${args[3]}`);
  return (client) => client.fillMemory(address, count, pattern * repeat);
}

/** As in blhost, the value is hex with or without 0x. */
function programFuse([indexText, value, lock = "nolock"]: readonly string[]): Action {
  const index = word(indexText);
  if (index > 0xffffff) throw new UsageError(`there is no fuse ${indexText}`);
  if (!/^(0x)?[\da-f]{1,8}$/i.test(value)) throw new UsageError(`${value} is not a fuse word of up to 8 hex digits`);
  if (lock !== "lock" && lock !== "nolock") throw new UsageError("after the value comes lock or nolock");
  return (client) => client.programFuse(index, Number.parseInt(value, 16), lock === "lock");
}

export const BLHOST_COMMANDS: ReadonlyMap<string, BlhostCommand> = new Map([
  ["get-property", numeric("TAG [MEMORY_ID]", getProperty)],
  ["set-property", numeric("TAG VALUE", (client, tag, value) => client.setProperty(tag, value))],
  [
    "flash-erase-region",
    numeric("ADDRESS COUNT [MEMORY_ID]", (client, address, count, id) => client.eraseRegion(address, count, id)),
  ],
  ["flash-erase-all", numeric("[MEMORY_ID]", (client, id) => client.eraseAll(id))],
  ["read-memory", { usage: "ADDRESS COUNT [FILE] [MEMORY_ID]", prepare: readMemory }],
  ["write-memory", { usage: "ADDRESS FILE[,COUNT]|{{HEX}} [MEMORY_ID]", prepare: writeMemory }],
  ["fill-memory", { usage: "ADDRESS COUNT PATTERN [word|short|byte]", prepare: fillMemory }],
  ["configure-memory", numeric("MEMORY_ID ADDRESS", (client, id, address) => client.configureMemory(id, address))],
  [
    "execute",
    numeric("ADDRESS ARGUMENT STACK", (client, address, value, stack) => client.execute(address, value, stack)),
  ],
  ["reset", numeric("", (client) => client.reset())],
  [
    "efuse-read-once",
    numeric("INDEX", function* (client, index) {
      return { response: [4, yield* client.readFuse(index)] };
    }),
  ],
  ["efuse-program-once", { usage: "INDEX HEX_VALUE [nolock|lock]", prepare: programFuse }],
]);

export function prepareCommand(name: string, args: readonly string[]): Action {
  const command = BLHOST_COMMANDS.get(name);
  if (!command)
    throw new UsageError(`there is no command ${name}; choose from ${[...BLHOST_COMMANDS.keys()].join(", ")}`);
  const words = command.usage.split(" ").filter(Boolean);
  const required = words.filter((text) => !text.startsWith("[")).length;
  if (args.length < required || args.length > words.length) {
    throw new UsageError(`${name} takes ${command.usage || "no arguments"}`);
  }
  return command.prepare(args);
}

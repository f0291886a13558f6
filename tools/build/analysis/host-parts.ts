// The parts of sfw/runtime, and what in an application calls for each. One that nothing calls for is not linked.
import { packagePath } from "../../../hal/node/files.js";
import { specifier } from "../bundle.js";
import type { Survey } from "./survey.js";

/** A file of sfw/runtime, and its export. */
export type Export = readonly [file: string, name: string];

interface Part {
  readonly install: Export;
  readonly globals?: readonly string[];
  readonly methods?: readonly string[];
}

/** In the order in which they are installed. */
const PARTS: readonly Part[] = [
  { install: ["console", "installConsole"], globals: ["console"] },
  { install: ["console", "installTrace"], globals: ["trace"] },
  {
    install: ["web-timers", "installWebTimers"],
    globals: ["Timeout", "Interval", "Immediate"].flatMap((kind) => [`set${kind}`, `clear${kind}`]),
  },
  { install: ["web-timers", "installQueueMicrotask"], globals: ["queueMicrotask"] },
  { install: ["timer", "installSystem"], globals: ["System"] },
  { install: ["text", "installTextEncoder"], globals: ["TextEncoder"] },
  { install: ["text", "installTextDecoder"], globals: ["TextDecoder"] },
  { install: ["device", "installDevice"], globals: ["device"] },
  { install: ["built-ins", "installArrayMethods"], methods: ["toReversed", "toSorted", "toSpliced", "with"] },
  { install: ["built-ins", "installIntegerMath"], methods: ["idiv", "imod", "irem"] },
];

/** Their default exports. */
export const HOST_MODULES: ReadonlyMap<string, Export> = new Map([
  ["crc", ["crc", "CRCS"]],
  ["timer", ["timer", "Timer"]],
  ["time", ["time", "Time"]],
  ["text/decoder", ["text", "TextDecoder"]],
  ["text/encoder", ["text", "TextEncoder"]],
  ["embedded:io/digital", ["digital", "Digital"]],
  ["embedded:io/i2c", ["i2c", "I2C"]],
  ["embedded:io/smbus", ["smbus", "SMBus"]],
  ["embedded:io/socket/tcp", ["socket", "TCP"]],
  ["embedded:io/socket/tcp/tls", ["socket", "TLS"]],
  ["embedded:io/system", ["timer", "System"]],
  ["embedded:provider/builtin", ["device", "device"]],
  ["embedded:storage/flash", ["partitions", "partitions"]],
  ["embedded:storage/key-value", ["key-value", "keyValue"]],
  ["embedded:update", ["update", "update"]],
]);

/** What an application imports in place of one of them. */
export function hostModuleSource(name: string): string {
  const module = `XSBOOT.modules[${JSON.stringify(name)}]`;
  return name === "crc"
    ? `export const { CRC8, CRC16 } = ${module}; export default CRC8;`
    : `export default ${module};`;
}

export const HOST_GLOBALS = PARTS.flatMap(({ globals = [] }) => globals);
export const HOST_METHODS = PARTS.flatMap(({ methods = [] }) => methods);

export function partsFor({ globals, members }: Survey): Export[] {
  return PARTS.filter(
    (part) =>
      globals.some(({ name }) => part.globals?.includes(name)) ||
      members.some(({ name }) => part.methods?.includes(name)),
  ).map(({ install }) => install);
}

/** What is linked with one application. */
export interface Linkage {
  readonly parts: readonly Export[];
  /** Keys of HOST_MODULES. */
  readonly modules: readonly string[];
  readonly hasDefault: boolean;
  /** Only in the simulator, for an application whose calls are counted. */
  readonly stackSlots?: number;
}

const exportsOf = (modules: readonly string[]): Export[] => modules.map((name) => HOST_MODULES.get(name) as Export);

export function needsPins({ parts, modules }: Linkage): boolean {
  return [...parts, ...exportsOf(modules)].some(([file]) => ["device", "digital", "i2c", "smbus"].includes(file));
}

export function needsNetwork({ modules }: Linkage): boolean {
  return exportsOf(modules).some(([file]) => file === "socket");
}

/** The source of a module whose default export is an `OpenApplication`. */
export function runtimeModule({ parts, modules, hasDefault, stackSlots }: Linkage): string {
  const imports: string[] = [];
  const link = ([file, name]: Export): string => {
    const path = specifier(packagePath(`sfw/runtime/${file}.ts`));
    return `_${imports.push(`import { ${name} as _${imports.length + 1} } from ${path};`)}`;
  };
  const table = exportsOf(modules).map((module, index) => `${JSON.stringify(modules[index])}: ${link(module)}`);
  const stack = stackSlots ? `stack: ${link(["stack-meter", "stackMeter"])}(device.hal, ${stackSlots})` : "";
  const load = `load({ modules: { ${table} }, ${stack} })`;
  const open =
    parts.length + modules.length > 0
      ? `${link(["adapter", "hosted"])}(device, { parts: [${parts.map(link)}], hasDefault: ${hasDefault}, load: () => ${load} })`
      : `${link(["../plain-application", "applicationOf"])}(${load}.default)`;
  return `${imports.join("\n")}\nexport default (device, load) => ${open};`;
}

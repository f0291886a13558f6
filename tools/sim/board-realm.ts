// Makes a realm of Node's engine have the built-ins of the board's, no more, and behave as they do where it can.
import { absentGlobals, absentMath, absentMethods, type Language } from "../../engine/build/built-ins.js";
import { COMMON_MEMBERS, GLOBALS, membersOf } from "../../engine/build/members.js";

type Realm = typeof globalThis;
type Owner = Record<string, unknown>;

/** As in engine/port/stack.c. */
const MAX_FRAMES = 10;
const LINE_COMMENT = /^\/\/@line (\d+)(?: "(.*)")?$/;
const OWN_MEMBERS = new Map(
  GLOBALS.flatMap((name) => [name, `${name}.prototype`]).map((owner) => [
    owner,
    new Set([...COMMON_MEMBERS, ...membersOf(owner)]),
  ]),
);

export const SCRIPT_NAME = "sfw.bin";

export function makeLikeBoard(realm: Realm, language: Language, script: string): void {
  const globals = realm as unknown as Record<string, Owner>;
  define(realm, { global: realm, TypedArray: Object.getPrototypeOf(realm.Uint8Array) });
  const owners = GLOBALS.filter((name) => Object(globals[name]) === globals[name] && globals[name] !== globals).flatMap(
    (name): [string, Owner][] => [
      [name, globals[name]],
      [`${name}.prototype`, (globals[name].prototype ?? {}) as Owner],
    ],
  );
  const missing = absentMethods(language);
  for (const [path, owner] of owners) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      if (!OWN_MEMBERS.get(path)?.has(name)) Reflect.deleteProperty(owner, name);
      else if (path.endsWith(".prototype") && missing.includes(name)) define(owner, { [name]: absent(realm, name) });
    }
  }
  const iterators = Object.getPrototypeOf(Object.getPrototypeOf(new realm.Array().values()));
  for (const name of Object.getOwnPropertyNames(iterators)) Reflect.deleteProperty(iterators, name);
  for (const name of absentMath(language.edition)) Reflect.deleteProperty(realm.Math, name);
  dropLocales(realm, language);
  addXsMethods(realm);
  giveStacks(realm, script);
  const noParser = Object.assign(absent(realm, "Function"), { prototype: realm.Function.prototype });
  define(realm.Function.prototype, { constructor: noParser });
  define(realm, { Function: noParser });
  const gone = absentGlobals(language);
  for (const name of Object.getOwnPropertyNames(realm)) {
    if (!GLOBALS.includes(name) || gone.includes(name)) Reflect.deleteProperty(realm, name);
  }
}

/** engine/port/libc.c's generator, from its start. */
export function restartRandom(realm: Realm): void {
  let state = 0n;
  define(realm.Math, {
    random() {
      state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
      return Number(state >> 33n) / 0x7fffffff;
    },
  });
}

function define(target: object, properties: Owner): void {
  for (const [name, value] of Object.entries(properties)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

function absent({ TypeError: RealmTypeError }: Realm, name: string): () => never {
  // biome-ignore lint/complexity/useArrowFunction: `new Function` must get this far
  return function () {
    throw new RealmTypeError(`${name} is not in the board's engine`);
  };
}

function dropLocales(realm: Realm, { edition }: Language): void {
  const strings = realm.String.prototype;
  const changeAscii = (letters: RegExp, change: (text: string) => string) =>
    function (this: string): string {
      return String(this).replace(letters, change);
    };
  if (edition === "sbl") {
    define(strings, {
      toLowerCase: changeAscii(/[A-Z]+/g, (text) => text.toLowerCase()),
      toUpperCase: changeAscii(/[a-z]+/g, (text) => text.toUpperCase()),
    });
  } else {
    for (const { prototype } of [realm.Number, realm.BigInt]) {
      define(prototype, {
        toLocaleString(this: number) {
          return String(this.valueOf());
        },
      });
    }
  }
  define(strings, {
    toLocaleLowerCase: strings.toLowerCase,
    toLocaleUpperCase: strings.toUpperCase,
    localeCompare(this: string, other: unknown) {
      const [first, second] = [this, other].map((text) => Buffer.from(`${text}\0`));
      const at = first.findIndex((byte, index) => byte !== second[index]);
      return at < 0 ? 0 : first[at] - second[at];
    },
  });
}

function addXsMethods(realm: Realm): void {
  const { Uint8Array: Bytes } = realm;
  define(realm.ArrayBuffer, { fromString: (text: unknown) => new Bytes(Buffer.from(String(text))).buffer });
  define(realm.String, { fromArrayBuffer: (buffer: ArrayBuffer) => Buffer.from(buffer).toString() });
}

/** In XS's form, with the application's frames alone. */
function giveStacks(realm: Realm, script: string): void {
  let places: (string | undefined)[] | undefined;
  define(realm.Error, {
    stackTraceLimit: 5 * MAX_FRAMES,
    prepareStackTrace(error: Error, sites: NodeJS.CallSite[]) {
      places ??= placesOf(script);
      const frames = sites
        .filter((site) => site.getFileName() === SCRIPT_NAME)
        .flatMap((site) => places?.[(site.getLineNumber() ?? 0) - 1] ?? []);
      const head = Error.prototype.toString.call(error);
      return [head, ...frames.slice(0, MAX_FRAMES).map((place) => ` at (${place})`)].join("\n");
    },
  });
}

/** By line of the script, from 0. */
function placesOf(script: string): (string | undefined)[] {
  let file: string | undefined;
  let line = 0;
  return script.split("\n").map((text) => {
    const comment = LINE_COMMENT.exec(text);
    if (!comment) return file && `${file}:${line++}`;
    line = Number(comment[1]);
    file = comment[2] ?? file;
    return undefined;
  });
}

import { constants, createContext, runInContext, Script } from "node:vm";
import type { Language } from "../../engine/build/built-ins.js";
import { makeLikeBoard, restartRandom, SCRIPT_NAME } from "./board-realm.js";
import { PAYLOAD_GLOBAL, type Sandbox, unguarded } from "./script-executor.js";

/** A loop that touches no peripheral takes no virtual time, so only the host's clock can tell that it hangs. */
const HANG_AFTER_MS = 2000;

/** Early payloads name no language, and get all of Node's ECMAScript. */
type Payload = ReturnType<Sandbox["load"]> & { readonly language?: Language };

/** Each boot gets a fresh realm with the board's built-ins alone. That catches mistakes; it is no defence against malice. */
export function nodeSandbox(): Sandbox {
  const guarded = createContext({ work: undefined });
  const callWork = new Script("work()");
  return {
    load: (body) => inRealmOfItsOwn(body)(),
    guard(work) {
      guarded.work = work;
      try {
        callWork.runInContext(guarded, { timeout: HANG_AFTER_MS, displayErrors: false });
        return true;
      } catch (error) {
        if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
        throw error;
      }
    },
  };
}

/** Far quicker, for a sweep: each payload keeps its realm and is compiled once, and a hang is left for the caller to catch. */
export function trustingSandbox(): Sandbox {
  const compiled: [Uint8Array, () => Payload][] = [];
  return {
    load(body) {
      let entry = compiled.find(([known]) => Buffer.compare(known, body) === 0);
      if (!entry) {
        entry = [body, inRealmOfItsOwn(body)];
        compiled.push(entry);
      }
      return entry[1]();
    },
    guard: unguarded,
  };
}

/** Each call of the result runs the payload's top level again, with the globals as they first were. */
function inRealmOfItsOwn(body: Uint8Array): () => Payload {
  const realm = createContext(constants.DONT_CONTEXTIFY) as typeof globalThis;
  const script = `delete globalThis.console;()=>{${Buffer.from(body)}\n;return ${PAYLOAD_GLOBAL}}`;
  const run: () => Payload = runInContext(script, realm, SCRIPT_NAME);
  let globals: PropertyDescriptorMap | undefined;
  return () => {
    const payload = run();
    if (globals) {
      for (const name of Object.getOwnPropertyNames(realm)) if (!(name in globals)) Reflect.deleteProperty(realm, name);
      Object.defineProperties(realm, globals);
    } else {
      if (payload.language) makeLikeBoard(realm, payload.language, script);
      globals = Object.getOwnPropertyDescriptors(realm);
    }
    restartRandom(realm);
    return payload;
  };
}

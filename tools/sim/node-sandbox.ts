import { constants, createContext, runInContext, runInNewContext, Script } from "node:vm";
import { PAYLOAD_GLOBAL, type Sandbox, unguarded } from "./script-executor.js";

/** A loop that touches no peripheral takes no virtual time, so only the host's clock can tell that it hangs. */
const HANG_AFTER_MS = 2000;

/** Each boot gets a fresh realm with ECMAScript's globals alone. That catches mistakes; it is no defence against malice. */
export function nodeSandbox(): Sandbox {
  const guarded = createContext({ work: undefined });
  const callWork = new Script("work()");
  return {
    load: (body) =>
      runInNewContext(`delete globalThis.console;${Buffer.from(body).toString()};${PAYLOAD_GLOBAL}`, {}, "sfw.bin"),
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

/** Far quicker, for a sweep: one realm, each payload compiled once, and a hang left for the caller to catch. */
export function trustingSandbox(): Sandbox {
  const realm = createContext(constants.DONT_CONTEXTIFY);
  const compiled: [Uint8Array, () => ReturnType<Sandbox["load"]>][] = [];
  return {
    load(body) {
      let entry = compiled.find(([known]) => Buffer.compare(known, body) === 0);
      if (!entry) {
        entry = [
          body,
          runInContext(`delete globalThis.console;()=>{${Buffer.from(body)};return ${PAYLOAD_GLOBAL}}`, realm),
        ];
        compiled.push(entry);
      }
      return entry[1]();
    },
    guard: unguarded,
  };
}

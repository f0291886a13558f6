// The thread that asks this computer's resolver for the router.
import { lookup } from "node:dns/promises";
import { serveCalls } from "../../../hal/node/blocking-worker.js";

const methods = {
  async resolve(name: string): Promise<number[] | undefined> {
    const found = await lookup(name, { family: 4 }).catch(() => undefined);
    return found?.address.split(".").map(Number);
  },
};

export type LookupMethods = typeof methods;
serveCalls(methods);

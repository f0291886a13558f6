import type { Executor } from "../../hal/mock/executor.js";
import { NodeNetwork } from "../../hal/node/network.js";
import { type ConfiguredCloud, loadCloudAccess } from "../cloud/settings.js";
import type { Bench } from "../sim/bench.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { createOnlineExecutor } from "../sim/online.js";
import { warn } from "./image-output.js";

/** The executor of `sim --cloud`. */
export async function createCloudExecutor(
  bench: Bench,
  settings: string | ConfiguredCloud,
  waitSeconds = 0,
): Promise<Executor> {
  const cloud = await loadCloudAccess(settings);
  const network = new NodeNetwork();
  const { boot } = createOnlineExecutor(bench, nodeSandbox(), { network, cloud, waitMs: waitSeconds * 1000 });
  let isUnused = false;
  return {
    boot(isIdle) {
      const end = boot(isIdle);
      isUnused = end === "idle" && network.connectionCount === 0;
      return end;
    },
    close() {
      network.close();
      if (isUnused) warn(`the firmware never used the network; build it with ${cloud.vendor} among its --sources`);
    },
  };
}

import type { Executor } from "../../hal/mock/executor.js";
import { BlockingWorker } from "../../hal/node/blocking-worker.js";
import { NodeNetwork } from "../../hal/node/network.js";
import { cloudProvisions, provisioningSegment } from "../cloud/provisions.js";
import { type ConfiguredCloud, loadCloudAccess } from "../cloud/settings.js";
import type { Bench } from "../sim/bench.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { createOnlineExecutor } from "../sim/online.js";
import { withRouter } from "../sim/router/executor.js";
import { Router } from "../sim/router/index.js";
import type { LookupMethods } from "../sim/router/lookup-worker.js";
import { warn } from "./image-output.js";

const LOOKUP_WORKER = new URL("../sim/router/lookup-worker.ts", import.meta.url);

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

/** The executor of `sim --cpu --cloud`. A flash with no provisioning record gets the one of the settings. */
export async function createCpuCloudExecutor(
  bench: Bench,
  settings: string | ConfiguredCloud,
  waitSeconds = 0,
): Promise<Executor> {
  const { board, mock } = bench;
  const cloud = await loadCloudAccess(settings);
  const { address, bytes } = provisioningSegment(board, cloudProvisions(cloud));
  const offset = address - board.flash.base;
  if (mock.flash.isErased(offset, bytes.length)) mock.flash.array.load(offset, bytes);
  const lookup = cloud.host === "localhost" ? undefined : new BlockingWorker<LookupMethods>(LOOKUP_WORKER);
  const router = new Router({
    now: () => mock.clock.time,
    outside: lookup && ((name) => lookup.call("resolve", name)),
  });
  const { createCpuExecutor } = await import("../sim/cpu-executor.js");
  const { boot } = withRouter(createCpuExecutor({ ...bench, cable: router }), mock, router, waitSeconds * 1000);
  return {
    boot,
    close() {
      router.close();
      lookup?.close();
    },
  };
}

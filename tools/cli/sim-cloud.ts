// The executors of `sim --cloud` and `sim --network`.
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

type Settings = string | ConfiguredCloud | undefined;

export async function createCloudExecutor(bench: Bench, settings: Settings, waitSeconds = 0): Promise<Executor> {
  const cloud = settings === undefined ? undefined : await loadCloudAccess(settings);
  const network = new NodeNetwork();
  const uplink = { network, cloud, waitMs: waitSeconds * 1000, date: Date.now };
  const { boot } = createOnlineExecutor(bench, nodeSandbox(), uplink);
  let isUnused = false;
  return {
    boot(isIdle) {
      const end = boot(isIdle);
      isUnused = end === "idle" && network.connectionCount === 0;
      return end;
    },
    close() {
      network.close();
      if (isUnused && cloud)
        warn(`the firmware never used the network; build it with ${cloud.vendor} among its --sources`);
    },
  };
}

/**
 * A flash with no provisioning record gets the one of the settings. With a cloud on localhost and no `isOpen`, the board
 * reaches nothing but this computer.
 */
export async function createCpuCloudExecutor(
  bench: Bench,
  settings: Settings,
  waitSeconds = 0,
  isOpen = false,
): Promise<Executor> {
  const { board, mock } = bench;
  const cloud = settings === undefined ? undefined : await loadCloudAccess(settings);
  if (cloud) {
    const { address, bytes } = provisioningSegment(board, cloudProvisions(cloud));
    const offset = address - board.flash.base;
    if (mock.flash.isErased(offset, bytes.length)) mock.flash.array.load(offset, bytes);
    else if (Buffer.compare(mock.flash.array.dump(offset, bytes.length), bytes) !== 0)
      warn("the flash holds other credentials than these settings, and the device uses its own");
  }
  const lookup = cloud?.host === "localhost" && !isOpen ? undefined : new BlockingWorker<LookupMethods>(LOOKUP_WORKER);
  const router = new Router({
    now: () => mock.clock.time,
    outside: lookup && ((name) => lookup.call("resolve", name)),
  });
  const { createCpuExecutor } = await import("../sim/cpu-executor.js");
  const { boot } = withRouter(createCpuExecutor({ ...bench, cable: router }), mock, router, waitSeconds * 1000);
  let isUnused = false;
  return {
    boot(isIdle) {
      const end = boot(isIdle);
      isUnused = end === "idle" && !router.hasHeard;
      return end;
    },
    close() {
      router.close();
      lookup?.close();
      if (isUnused && cloud) warn("the firmware never used the network; build it with --cloud");
    },
  };
}

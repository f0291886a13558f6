// ARM firmware in the CPU emulator, with a cable to a router, and behind that a local cloud. All is on loopback.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BlockingWorker } from "../../../../hal/node/blocking-worker.js";
import { cloudProvisions, provisioningSegment } from "../../../../tools/cloud/provisions.js";
import { loadCloudAccess } from "../../../../tools/cloud/settings.js";
import { summaryOf } from "../../../../tools/demo/story.js";
import { createBench } from "../../../../tools/sim/bench.js";
import { createCpuExecutor } from "../../../../tools/sim/cpu-executor.js";
import { withRouter } from "../../../../tools/sim/router/executor.js";
import { Router } from "../../../../tools/sim/router/index.js";
import { loadSlirp } from "../../../../tools/sim/router/slirp.js";
import { runBoots } from "../../../../tools/sim/run.js";
import { armFirmware } from "../../../support/arm-firmware.js";
import { boardNamed } from "../../../support/rig.js";

/** For `describeWith`. */
export function slirp() {
  try {
    loadSlirp();
    return undefined;
  } catch {
    return "libslirp0";
  }
}

export const UPDATED = ["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"];
const CLOUDS = ["aws", "aliyun"];

export function onlineFirmware(board, options = {}) {
  return armFirmware({ ...(board.name ? board : boardNamed(board)), clouds: CLOUDS }, { ...options, id: "online" });
}

export async function startCloud(vendor) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-cloud-"));
  const worker = new BlockingWorker(new URL("../../../../tools/demo/cloud-worker.ts", import.meta.url));
  const access = await loadCloudAccess(worker.call("start", vendor, folder));
  rmSync(folder, { recursive: true });
  return {
    access,
    offer: (file, protocol) => worker.call("offer", file, protocol),
    /** Since the last call. */
    outcomes: () => worker.call("takeEvents").filter(({ status }) => status !== "QUEUED" && status !== "IN_PROGRESS"),
    close: () => worker.close(),
  };
}

const ENOUGH = Symbol("the run has shown what it was for");

/**
 * A device with the factory image and these credentials. In its `run`, `wire(router, mock)` may give another cable,
 * `date` is what NTP tells, and the run ends early at the line that matches `until`.
 */
export function onlineDevice(firmware, access) {
  const { board } = firmware;
  const rig = firmware.device();
  if (access) {
    const { address, bytes } = provisioningSegment(board, cloudProvisions(access));
    rig.array.load(address - board.flash.base, bytes);
  }
  function run({ boots = 1, wire, date, cut, until, onEvent, cpu, waitMs } = {}) {
    const bench = createBench(board, rig);
    const { mock } = bench;
    mock.flash.powerCut = cut;
    const router = new Router({ now: () => mock.clock.time, date });
    const cable = wire?.(router, mock) ?? router;
    const executor = withRouter(createCpuExecutor({ ...bench, cable }, cpu?.(bench)), mock, router, waitMs);
    const events = [];
    try {
      runBoots(bench, executor, boots, (event) => {
        events.push(event);
        onEvent?.(event, mock);
        if (until?.test(event.text ?? "")) throw ENOUGH;
      });
    } catch (error) {
      if (error !== ENOUGH) throw error;
    } finally {
      router.close();
    }
    const lines = events.flatMap(({ text }) => text ?? []);
    return { lines, log: lines.join("\n"), story: events.flatMap((event) => summaryOf(event) ?? []) };
  }
  return { rig, run };
}

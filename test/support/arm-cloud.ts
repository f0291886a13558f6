// ARM firmware in the CPU emulator, with a cable to a router, and behind that a local cloud. All is on loopback.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BlockingWorker } from "../../hal/node/blocking-worker.js";
import { openCloudFolder, writeSettings } from "../../tools/cloud/folder.js";
import { createIdentity, LOOPBACK } from "../../tools/cloud/identity.js";
import { cloudProvisions, provisioningSegment } from "../../tools/cloud/provisions.js";
import { isOver } from "../../tools/cloud/service.js";
import { loadCloudAccess } from "../../tools/cloud/settings.js";
import { summaryOf } from "../../tools/demo/story.js";
import { createBench } from "../../tools/sim/bench.js";
import { createCpuExecutor } from "../../tools/sim/cpu-executor.js";
import { withRouter } from "../../tools/sim/router/executor.js";
import { Router } from "../../tools/sim/router/index.js";
import { loadSlirp } from "../../tools/sim/router/slirp.js";
import { runBoots } from "../../tools/sim/run.js";
import { armFirmware } from "./arm-firmware.js";
import { boardNamed } from "./rig.js";

/** For `describeWith`. */
export function slirp() {
  try {
    loadSlirp();
    return undefined;
  } catch {
    return "libslirp0";
  }
}

/** Whether to run every case, and not only CI's sample. */
export const IS_WHOLE = process.env.XSBOOT_TEST_ALL === "1";
/** The router's address, and QEMU's, which stands for this computer's loopback. */
export const GATEWAY = "10.0.2.2";
export const UPDATED = ["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"];
/** What the device prints once it has told its cloud all that there is to tell. */
export const AT_REST = /waiting for (a job|an upgrade)/;

/** An `armFirmware` with Ethernet and the `clouds`. */
export function onlineFirmware(board, { clouds = ["aws", "aliyun"], ...options } = {}) {
  return armFirmware({ ...(board.name ? board : boardNamed(board)), clouds }, { ...options, id: `${clouds}` });
}

let [worker, identity] = [];

/** One thread serves a whole test file, and ends with it. */
export function callServers(name, ...args) {
  worker ??= new BlockingWorker(new URL("./servers-worker.ts", import.meta.url));
  return worker.call(name, ...args);
}

export function usualIdentity() {
  identity ??= createIdentity([LOOPBACK, GATEWAY]);
  return identity;
}

/** What a device with the identity's credentials is told of a cloud at this port. */
export async function accessOf(vendor, identity, port) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-cloud-"));
  try {
    await openCloudFolder(folder, identity);
    return await loadCloudAccess(writeSettings(folder, vendor, identity, port));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** `changes` replace parts of the usual identity. `ciphers` are OpenSSL's names of the only ones that it takes. */
export async function startCloud(vendor, changes = {}, ciphers = undefined) {
  const identity = { ...(await usualIdentity()), ...changes };
  const port = callServers("startCloud", vendor, identity, ciphers);
  return {
    access: await accessOf(vendor, identity, port),
    /** `protocol` is "mqtt" or "https". */
    offer: (file, protocol, digest) => callServers("offer", port, file, { protocol, digest }),
    cancel: () => callServers("cancel", port),
    /** The events that ended a job or an upgrade, since the last call. */
    outcomes: () => callServers("takeEvents", port).filter(isOver),
    /** Drops the connections, and forgets what it has offered. */
    restart: () => callServers("restart", port),
    close: () => callServers("stop", port),
  };
}

const ENOUGH = Symbol("the run has shown what it was for");
/** Of virtual time. A device that never prints the awaited line may well try for ever. */
const LIMIT_MS = 5 * 60_000;
const QUIET_MS = 1000;

/**
 * A device with the factory image, these credentials and the `extra` entries in its provisioning record. In its `run`,
 * `wire(router, mock)` may give another cable, `date` is what NTP tells, and the run ends early at the first line or
 * step of the story that matches `until`. With `leapMs`, time passes in such leaps while the network is quiet.
 */
export function onlineDevice(firmware, access, extra = []) {
  const { board } = firmware;
  const rig = firmware.device();
  if (access) {
    const { address, bytes } = provisioningSegment(board, [...cloudProvisions(access), ...extra]);
    rig.array.load(address - board.flash.base, bytes);
  }
  function run({ boots = 1, wire, date, cut, until, onEvent, onIdle, cpu, waitMs, leapMs, limitMs = LIMIT_MS } = {}) {
    const bench = createBench(board, rig);
    const { mock } = bench;
    mock.flash.powerCut = cut;
    const router = new Router({ now: () => mock.clock.time, date });
    const cable = wire?.(router, mock) ?? router;
    const { boot } = withRouter(createCpuExecutor({ ...bench, cable }, cpu?.(bench)), mock, router, waitMs);
    const [lines, story] = [[], []];
    const executor = {
      boot: (isIdle) =>
        boot(() => {
          if (mock.clock.time > limitMs) throw new Error(`the run does not end:\n${lines.slice(-30).join("\n")}`);
          onIdle?.(router);
          if (leapMs && mock.clock.time - router.activeAt > QUIET_MS) {
            router.wait(10);
            mock.clock.sleep(leapMs);
          }
          return isIdle() && !until;
        }),
    };
    try {
      runBoots(bench, executor, boots, (event) => {
        const summary = summaryOf(event);
        if (summary) story.push(summary);
        if (event.text ?? event.reason) lines.push(event.text ?? event.reason);
        onEvent?.(event, mock);
        if (until?.test(event.text ?? summary ?? "")) throw ENOUGH;
      });
    } catch (error) {
      if (error !== ENOUGH) throw error;
    } finally {
      router.close();
    }
    return { lines, log: lines.join("\n"), story, flash: mock.flash };
  }
  return { rig, run };
}

// Whether a release can be left again: it is offered a successor, in good times and in bad.
import { identifySlot, runningSlot, slotSource } from "../../common/admission.js";
import { changeBootState, enterImage, MAX_FAILED_BOOTS } from "../../common/boot-state.js";
import { readTarget } from "../../common/image-target.js";
import { formatVersion } from "../../common/version.js";
import type { DriveKind } from "../../hal/drive.js";
import type { MockBoard } from "../../hal/mock/board.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import type { FlashArray } from "../../hal/mock/flash-array.js";
import { packagePath } from "../../hal/node/files.js";
import { DEMO_APPLICATION } from "../build/application.js";
import { buildSimPayload } from "../build/sim.js";
import { type SignOptions, signImage } from "../image/sign.js";
import { createBench } from "../sim/bench.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor, deviceOn, RUNS_NOTHING } from "../sim/script-executor.js";
import type { Run } from "./api.js";
import { type PowerOptions, powerOn, type Setup } from "./power-on.js";

const FAILING_APPLICATION = packagePath("tools/demo/apps/failing.ts");

/** Throws, naming the case, unless the release in `start` gives way to a newer one in each. `start` stays as it is. */
export async function checkUpdatable(
  setup: Setup,
  start: FlashArray,
  drives: readonly DriveKind[],
  key: SignOptions["key"],
  build = (application: string): Promise<Uint8Array> => buildSimPayload(application, { drives }),
): Promise<{ cases: string[] }> {
  if (setup.mode === "single") throw new Error("in single mode only ISP can replace the release");
  if (drives.length === 0) throw new Error("the check offers its update on a disk, and `sources` names none");
  const { id, image, target } = releaseIn(setup, start);
  const sign = async (application: string, step: number): Promise<Uint8Array> =>
    signImage(await build(application), {
      key,
      target: { ...target, needs: undefined },
      securityCounter: image.securityCounter,
      version: { ...image.version, build: image.version.build + step },
    });
  const [bad, good] = [await sign(FAILING_APPLICATION, 1), await sign(DEMO_APPLICATION, 2)];
  const offer = (array: FlashArray, data: Uint8Array, options?: PowerOptions, drive = drives[0]): Run => {
    const disks = new Map([[drive, memoryDisk(fatImage([{ name: "newapp.bin", data }]))]]);
    return powerOn(setup, array, nodeSandbox(), { ...options, disks });
  };

  const cases: Record<string, (array: FlashArray) => Run> = {};
  for (const drive of drives) cases[`from the ${drive} drive`] = (array) => offer(array, good, {}, drive);
  cases["after its application failed to start"] = (array) => {
    const prepare = ({ hal, resets }: MockBoard): void => {
      enterImage(hal, "idle", id);
      changeBootState(hal, { appFailures: MAX_FAILED_BOOTS });
      resets.next = "software";
    };
    return offer(array, good, { prepare });
  };
  cases["after an update that failed its self-test"] = (array) => {
    offer(array, bad);
    return offer(array, good);
  };
  cases["after a power cut in the update's trial"] = (array) => {
    let flash: MockBoard["flash"];
    const onEvent: PowerOptions["onEvent"] = (event) => {
      // The next operation is the confirm.
      if (event.event === "boot" && event.type === "test") flash.powerCut = { operation: flash.operations + 1 };
    };
    offer(array, good, { prepare: (mock) => (flash = mock.flash), onEvent });
    return offer(array, good);
  };

  const wanted = formatVersion({ ...image.version, build: image.version.build + 2 });
  for (const [name, run] of Object.entries(cases)) {
    const { version, events, console } = run(start.copy());
    if (version === wanted && events.some(({ event }) => event === "confirmed")) continue;
    const reason = events.findLast((event) => event.event === "rejected")?.reason ?? `it stays on ${version}`;
    const summary = `${formatVersion(image.version)} cannot be updated ${name}: ${reason}. The console's last lines:`;
    throw new Error([summary, ...console.slice(-12).map((line) => `  ${line}`)].join("\n"));
  }
  return { cases: Object.keys(cases) };
}

/** The image that the next boot starts. */
function releaseIn(setup: Setup, start: FlashArray) {
  const bench = createBench(setup.board, { ...setup, array: start.copy() });
  runBoots(bench, createScriptExecutor(bench, RUNS_NOTHING), 1, () => {});
  const device = deviceOn(bench);
  const slot = runningSlot(device);
  const release = identifySlot(device, slot);
  if (!release) throw new Error("there is no release to update: flash an image first");
  return { ...release, target: readTarget(slotSource(device, slot), release.image) };
}

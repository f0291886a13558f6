import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Board } from "../../boards/board.js";
import type { CloudVendor } from "../../common/cloud-access.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { BlockingWorker } from "../../hal/node/blocking-worker.js";
import { packagePath } from "../../hal/node/files.js";
import { NodeNetwork } from "../../hal/node/network.js";
import { DEMO_APPLICATION } from "../build/application.js";
import { buildSimPayload } from "../build/sim.js";
import { USUAL_PROTOCOL } from "../cloud/release.js";
import { isOver, type TransferProtocol } from "../cloud/service.js";
import { loadCloudAccess } from "../cloud/settings.js";
import { generateKey, trustedKeyOf } from "../image/keys.js";
import { parseVersion, signImage } from "../image/sign.js";
import { createBench } from "../sim/bench.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { createOnlineExecutor, type Uplink } from "../sim/online.js";
import { runBoots } from "../sim/run.js";
import type { CloudMethods } from "./cloud-worker.js";
import { type Audience, tellChapter } from "./story.js";

interface Scene {
  readonly offer?: [file: Uint8Array, protocol: TransferProtocol];
  readonly boots?: number;
  readonly cutAt?: number;
}

/** An update with a power cut, a broken release and a tampered file, from a local cloud over real sockets and TLS. */
export async function tellCloudStory(board: Board, vendor: CloudVendor, audience: Audience): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-cloud-"));
  const server = new BlockingWorker<CloudMethods>(new URL("./cloud-worker.ts", import.meta.url));
  const network = new NodeNetwork();
  try {
    const cloud = await loadCloudAccess(server.call("start", vendor, folder));
    await tell(board, { network, cloud }, server, audience);
  } finally {
    network.close();
    server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function tell(
  board: Board,
  uplink: Uplink & Required<Pick<Uplink, "cloud">>,
  server: BlockingWorker<CloudMethods>,
  audience: Audience,
): Promise<void> {
  const { vendor } = uplink.cloud;
  const { sectorSize, pageSize } = board.flash;
  const key = generateKey("ecdsa-p256");
  const release = async (version: string, application: string, assets = 0): Promise<Uint8Array> => {
    const payload = await buildSimPayload(application, { drives: [], clouds: [vendor] });
    return signImage(Buffer.concat([payload, randomBytes(assets)]), { key, version: parseVersion(version) });
  };
  const improved = packagePath("tools/demo/apps/improved.ts");
  const [first, good, broken, tampered] = await Promise.all([
    release("1.0", DEMO_APPLICATION),
    // Longer than a sector, however large that is, so that there is something to resume.
    release("1.1", improved, sectorSize),
    release("1.2", packagePath("tools/demo/apps/failing.ts")),
    release("1.3", improved),
  ]);
  tampered[tampered.length >> 1] ^= 1;

  const array = new FlashArray(board.flash);
  array.load(board.map.slot1, first);
  const keys = [trustedKeyOf(key)];
  const name = vendor === "aws" ? "AWS" : "Aliyun";
  const chapter = (title: string, { offer, boots = 1, cutAt }: Scene, outcome: string, expected: string[]): void =>
    tellChapter(audience, title, expected, (emit) => {
      if (offer) server.call("offer", ...offer);
      const bench = createBench(board, { keys, array });
      if (cutAt) bench.mock.flash.powerCut = { operation: cutAt, seed: cutAt };
      runBoots(bench, createOnlineExecutor(bench, nodeSandbox(), uplink), boots, emit);
      const last = server.call("takeEvents").at(-1);
      if (last) emit({ event: "console", text: `(${name}'s console shows ${last.status}: ${last.detail})` });
      const shown = last && isOver(last) ? last.status : "";
      if (shown !== outcome) throw new Error(`the demo went wrong: ${name}'s console shows ${last?.status}`);
    });

  const usual = USUAL_PROTOCOL[vendor];
  const other = usual === "mqtt" ? "https" : "mqtt";
  const bootFirst = "boot 1.0.0+0 none";
  const bootGood = "boot 1.1.0+0 none";
  chapter(`A simulated ${board.name} boots 1.0, and signs in to a stand-in for ${name}`, {}, "", [bootFirst]);
  chapter(
    `1.1 comes by ${usual.toUpperCase()}, and the power fails near the end of the download`,
    { offer: [good, usual], cutAt: Math.floor((0.95 * good.length) / pageSize) },
    "",
    [bootFirst, "power-cut"],
  );
  chapter(
    "The power returns, and the download resumes. 1.1 passes its self-test, and only then reports success",
    { boots: 2 },
    "SUCCEEDED",
    [bootFirst, "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"],
  );
  chapter(
    `1.2 comes by ${other.toUpperCase()}, and fails its self-test. 1.1 comes back, and reports why`,
    { offer: [broken, other], boots: 3 },
    "FAILED",
    [bootGood, "staged 1.2.0+0", "boot 1.2.0+0 test", "boot 1.1.0+0 revert", "rejected"],
  );
  chapter(
    `One bit of 1.3 was changed before it was uploaded. ${name} vouches for it, and the device refuses it`,
    { offer: [tampered, usual] },
    "FAILED",
    [bootGood, "rejected"],
  );
}

import { aliyunSource } from "../../../sfw/cloud/aliyun/index.js";
import { awsSource } from "../../../sfw/cloud/aws/index.js";
import { releaseOf } from "../../../tools/cloud/release.js";
import { summaryOf } from "../../../tools/demo/story.js";
import { generateKey, trustedKeyOf } from "../../../tools/image/keys.js";
import { makeImage, PASSING, REMAP_BOARD, Rig, sandboxOf } from "../../support/rig.js";
import { MockCloud } from "./mock-cloud.js";

export const SIGNER = generateKey("ecdsa-p256");
export const SIGNER_POINT = Buffer.from(trustedKeyOf(SIGNER).point).toString("base64");
export const WAYS = ["aws", "aliyun"].flatMap((vendor) => ["mqtt", "https"].map((protocol) => ({ vendor, protocol })));
export const UPDATE = makeImage("1.1", { application: PASSING, size: 40_000 });
export const UPDATED = ["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"];
const FIRST = makeImage("1.0", { application: PASSING });

/** A device that runs 1.0, and a cloud that offers it `file`, with `release` changing what the vendor says of it. */
export function scene({ vendor, protocol, board = REMAP_BOARD, file = UPDATE, digest, release }) {
  const rig = new Rig(board).put(1, FIRST);
  const cloud = new MockCloud(vendor, SIGNER_POINT);
  const offer = (next) => cloud.service.offer({ ...releaseOf(next, SIGNER, { protocol, digest }), ...release });
  if (file) offer(file);

  function run({ boots = 2, ...options } = {}) {
    const bench = rig.powerOn();
    const { events, network } = cloud.run(bench, sandboxOf([awsSource, aliyunSource]), { boots, ...options });
    const [lines, reasons] = ["text", "reason"].map((field) => events.flatMap((event) => event[field] ?? []));
    return {
      network,
      lines,
      reasons,
      flash: bench.mock.flash,
      story: events.flatMap((event) => summaryOf(event) ?? []),
    };
  }
  return { rig, cloud, offer, run };
}

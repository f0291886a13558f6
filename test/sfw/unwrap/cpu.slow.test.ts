// Each kind of wrapped update as ARM code. CI takes a sample; XSBOOT_TEST_ALL=1 runs every kind in every way.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../../hal/node/files.js";
import { deviceKeyProvision } from "../../../tools/image/encrypt.js";
import {
  AT_REST,
  IS_WHOLE,
  onlineDevice,
  onlineFirmware,
  slirp,
  startCloud,
  UPDATED,
} from "../../support/arm-cloud.js";
import { armFirmware } from "../../support/arm-firmware.js";
import { ARM_RUN } from "../../support/arm-needs.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWith } from "../../support/needs.js";
import { boardNamed, diskWith } from "../../support/rig.js";
import { DEVICE_KEY, provision, WRAPPINGS } from "./support.js";

const SOUND = packagePath("test/support/quiet-app.ts");
const FAILING = join(scratchFolder(), "failing.ts");
writeFileSync(FAILING, "export default { selfTest: () => false };");
const REVERTED = [...UPDATED.slice(0, 3), "boot 1.0.0+0 revert"];
const ALL = Object.keys(WRAPPINGS);

const wrap = (kind, first, next) => {
  const sign = (options) => next.sign("1.1.0", options);
  return WRAPPINGS[kind]({ image: sign(), from: first.files["newapp.bin"], sign, key: next.key });
};

describeWith(ARM_RUN, "from a disk", () => {
  describe.each([
    ["evkmimxrt1060", "ed25519", ["encrypted image"]],
    ["evkmimxrt1010", "ecdsa-p256", ["encrypted delta"]],
    ["lpc55s69", "ecdsa-p256", ["compressed"]],
  ])("%s, with %s", (name, keyType, sample) => {
    // Its SBL has room for the inflater or for the cipher, and its SFW for one drive beside either.
    const isSmall = name === "lpc55s69";
    const board = { ...boardNamed(name), packages: true, decrypts: !isSmall, ...(isSmall && { drives: ["sd"] }) };
    const build = (application) => armFirmware(board, { keyType, application, id: "unwrapping" });
    const kinds = IS_WHOLE ? ALL.filter((kind) => board.decrypts || !kind.includes("encrypted")) : sample;

    async function storyOf(kind, application, boots) {
      const [first, next] = [await build(SOUND), await build(application)];
      const disk = diskWith(wrap(kind, first, next));
      const { story } = provision(first.device()).run({ boots, disk, drive: board.drives[0] });
      return story.filter((step) => step !== "rejected");
    }

    it.each(kinds)("confirms a %s", async (kind) => expect(await storyOf(kind, SOUND, 2)).toEqual(UPDATED));

    if (IS_WHOLE || name === "evkmimxrt1010") {
      it.each(kinds)("reverts a %s", async (kind) => expect(await storyOf(kind, FAILING, 3)).toEqual(REVERTED));
    }
  });
});

describeWith([...ARM_RUN, slirp()], "from a cloud", () => {
  const board = { ...boardNamed("evkmimxrt1060"), decrypts: true };
  const build = (application) => onlineFirmware(board, { application, variant: "unwrapping" });
  let first;
  beforeAll(async () => {
    first = await build(SOUND);
  });

  const outcomes = [
    [SOUND, UPDATED, "SUCCEEDED"],
    [FAILING, [...REVERTED, "rejected"], "FAILED"],
  ];
  const cases = (IS_WHOLE ? ALL : ["encrypted delta"]).flatMap((kind, index) =>
    outcomes.slice(0, IS_WHOLE ? 2 : 1).map(([application, story, status], turn) => {
      return { kind, application, story, status, vendor: ["aws", "aliyun"][(index + turn) % 2] };
    }),
  );

  it.each(cases)("a $kind from $vendor has $status", async ({ kind, application, story, status, vendor }) => {
    const cloud = await startCloud(vendor);
    onTestFinished(cloud.close);
    cloud.offer(wrap(kind, first, await build(application)), "https");
    const device = onlineDevice(first, cloud.access, [deviceKeyProvision(DEVICE_KEY)]);
    const run = device.run({ boots: 3, until: AT_REST });
    expect([run.story, cloud.outcomes().map((event) => event.status)], run.log).toEqual([story, [status]]);
  });
});

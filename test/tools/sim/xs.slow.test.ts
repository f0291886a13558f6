import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { runOnHostEngine } from "../../../engine/build/host.js";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { packagePath } from "../../../hal/node/files.js";
import { DEMO_APPLICATION } from "../../../tools/build/application.js";
import { bundle, specifier } from "../../../tools/build/bundle.js";
import { buildSimPayload } from "../../../tools/build/sim.js";
import { summaryOf } from "../../../tools/demo/story.js";
import { generateKey, trustedKeyOf } from "../../../tools/image/keys.js";
import { scratchFolder } from "../../support/cli.js";
import { literal } from "../../support/literal.js";
import { describeWith, tool } from "../../support/needs.js";
import { makeImage } from "../../support/rig.js";

describeWith([tool("cc")], "SBL, SFW and the mocks on the XS engine", () => {
  const failing = join(scratchFolder(), "failing.ts");

  it.each([
    ["swap", "evkmimxrt1020", "rsa-2048"],
    ["remap", "evkmimxrt1060", "ecdsa-p256"],
  ])("give Node's events and flash bytes through an update and a revert in %s mode", async (_mode, boardName, type) => {
    writeFileSync(failing, "export default { selfTest: () => false };");
    const key = generateKey(type);
    const release = async (version, path) => makeImage(version, { key, payload: await buildSimPayload(path) });
    const disk = async (version, path) => fatImage([{ name: "newapp.bin", data: await release(version, path) }]);
    const good = await disk("1.1", DEMO_APPLICATION);
    const life = {
      boardName,
      key: trustedKeyOf(key),
      factory: await release("1.0", DEMO_APPLICATION),
      runs: [
        { disk: good, boots: 1 },
        { disk: good, boots: 1, cut: { operation: 3, seed: 3 } },
        { disk: good, boots: 1 },
        { disk: await disk("1.2", failing), boots: 3 },
      ],
    };
    const script = await bundle(`import { hexToBytes } from "@noble/hashes/utils.js";
      import { live } from ${specifier(packagePath("test/tools/sim/xs-life.ts"))};
      live(${literal(life)}, print);`);

    const onNode = [];
    runInNewContext(script, { print: (line) => onNode.push(line) });
    expect((await runOnHostEngine(script)).trim().split("\n")).toEqual(onNode);
    const printed = onNode.map((line) => JSON.parse(line));
    expect(printed.flatMap((event) => summaryOf(event) ?? [])).toEqual([
      ...["boot 1.0.0+0 none", "staged 1.1.0+0", "power-cut", "boot 1.1.0+0 test", "confirmed", "rejected"],
      ...["boot 1.1.0+0 none", "staged 1.2.0+0", "boot 1.2.0+0 test", "boot 1.1.0+0 revert", "rejected"],
    ]);
    expect(printed.filter(({ hash }) => hash).length).toBeGreaterThan(10);
  });
});

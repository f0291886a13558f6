import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { runOnHostEngine } from "../../../engine/build/host.js";
import { packagePath } from "../../../hal/node/files.js";
import { DEMO_APPLICATION } from "../../../tools/build/application.js";
import { bundle, specifier } from "../../../tools/build/bundle.js";
import { buildSimPayload } from "../../../tools/build/sim.js";
import { releaseOf, USUAL_PROTOCOL } from "../../../tools/cloud/release.js";
import { trustedKeyOf } from "../../../tools/image/keys.js";
import { literal } from "../../support/literal.js";
import { describeWith, tool } from "../../support/needs.js";
import { KEY, makeImage } from "../../support/rig.js";
import { SIGNER, SIGNER_POINT } from "./support.js";

describeWith([tool("cc")], "the cloud sources on the XS engine, over the mock network", () => {
  it.each(["aws", "aliyun"])("give Node's events through an update from %s", async (vendor) => {
    const payload = await buildSimPayload(DEMO_APPLICATION, { drives: [], clouds: [vendor] });
    const [factory, update] = ["1.0", "1.1"].map((version) => makeImage(version, { payload }));
    const release = releaseOf(update, SIGNER, { protocol: USUAL_PROTOCOL[vendor] });
    const life = { vendor, signer: SIGNER_POINT, key: trustedKeyOf(KEY), factory, release };
    const script = await bundle(`import ${specifier(packagePath("test/sfw/cloud/text-coders.ts"))};
      import { hexToBytes } from "@noble/hashes/utils.js";
      import { live } from ${specifier(packagePath("test/sfw/cloud/xs-life.ts"))};
      Date.now = () => 1790000000000;
      live(${literal(life)}, print);`);
    const onNode = [];
    runInNewContext(script, { print: (line) => onNode.push(line) });
    const onXs = (await runOnHostEngine(script)).trim().split("\n");
    expect(onXs).toEqual(onNode);
    expect(JSON.parse(onNode.at(-1)).status).toBe("SUCCEEDED");
  });
});

// What needs no SDK.
import { readFileSync } from "node:fs";
import { p256 } from "@noble/curves/nist.js";
import { expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { nodeKernels } from "../../hal/node/kernels.js";
import { tellStory } from "../../mcconfig/desktop/story.js";
import { summaryOf } from "../../tools/demo/story.js";
import { trustedKeyOf } from "../../tools/image/keys.js";
import { generatedFiles } from "../../tools/mcconfig/generate.js";
import { parseEventLine } from "../../tools/sim/events.js";
import { describeWith, runTool, tool } from "../support/needs.js";
import { KEY, REMAP_BOARD } from "../support/rig.js";

it("has manifests and overlays that are as `npm run manifests` writes them", () => {
  for (const [path, text] of generatedFiles()) {
    const parse = path.endsWith(".json") ? JSON.parse : String;
    expect(parse(readFileSync(packagePath(path), "utf8")), path).toEqual(parse(text));
  }
});

describeWith([tool("cc")], "the kernels as one file", () => {
  it("compile, with no two statics of one name", () => {
    expect(runTool("cc", ["-fsyntax-only", "-Werror", packagePath("mcconfig/kernels/xsboot-kernels.c")])).toBe("");
  });
});

it("tells the desktop build's story on Node", () => {
  const lines = [];
  const secret = Buffer.from(KEY.export({ format: "jwk" }).d, "base64url");
  const signer = {
    key: trustedKeyOf(KEY),
    sign: (digest) => p256.sign(digest, secret, { prehash: false, format: "der" }),
  };
  tellStory(REMAP_BOARD, { ...nodeKernels(), console: { writeLine: (line) => lines.push(line) } }, signer);
  expect(lines.map(parseEventLine).filter(Boolean).map(summaryOf)).toEqual([
    ...["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "rejected"],
    ...["staged 1.2.0+0", "boot 1.2.0+0 test", "boot 1.1.0+0 revert", "rejected"],
  ]);
});

// SBL and SFW for every board, through mcconfig's generation step, xsc and xsl.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { BOARDS } from "../../boards/index.js";
import { hex } from "../../hal/binary.js";
import { packagePath } from "../../hal/node/files.js";
import { generateKey, trustedKeyOf } from "../../tools/image/keys.js";
import { writeManifests } from "../../tools/mcconfig/settings.js";
import { zephyrTargetOf } from "../../tools/mcconfig/zephyr/targets.js";
import { accessOf } from "../sfw/cloud/mock-cloud.js";
import { scratchFolder } from "../support/cli.js";
import { describeUnless, generate, link, missingSdk } from "./sdk.js";

/**
 * xsl freezes the prototype of every class, but not that of a generator function, which is an empty object that
 * nothing writes to, and which a program cannot reach if the function is private.
 */
const GENERATOR = /\.prototype: not frozen$/;
/** Nor does it know that the name of an `import * as` cannot be assigned to. */
const NAMESPACE = / (status|tag): no const$/;
const ours = (warnings) =>
  warnings.filter((line) => !GENERATOR.test(line) && !NAMESPACE.test(line) && !/warning: ssl\//.test(line));

/** Each native function that the linked modules call has a definition in a C file of the project. */
function expectNativesDefined({ cmake, read }) {
  const files = [...cmake.matchAll(/^list\(APPEND mOBJECTS (\S*xsboot-\S+)\)/gm)].map(([, path]) => path);
  const sources = files.map((path) => readFileSync(path, "utf8")).join("");
  const called = new Set(read("mc.xs.c").match(/\bxsboot_\w+/g));
  expect(called).toContain("xsboot_verifyP256");
  expect([...called].filter((name) => !sources.includes(`void ${name}(xsMachine *the)`))).toEqual([]);
}

describeUnless(missingSdk(), "the Zephyr builds", () => {
  const scratch = scratchFolder();
  const keys = [trustedKeyOf(generateKey("ecdsa-p256"))];
  const settingsFor = (board, name, more = {}) => {
    const out = join(scratch, name);
    writeManifests({ board, mode: board.defaultMode, keys, out, ...more });
    return out;
  };

  describe.each(BOARDS)("$name", (board) => {
    let settings;
    beforeAll(() => {
      settings = settingsFor(board, board.name);
    });

    it.each([
      ["SBL", "sbl/manifest.json", 0, "xsboot/sbl/boot", "xsboot/sfw/updater"],
      ["SFW", "manifest.json", board.map.slot1 + 0x400, "xsboot/sfw/updater", "xsboot/sbl/boot"],
    ])("links %s", (program, manifest, offset, present, absent) => {
      const project = generate(manifest, board.name, join(scratch, board.name, program), settings);
      expect(project.log).not.toMatch(/no modules match|error/);
      expect(project.cmake).toContain(`set(ZEPHYR_BOARD ${zephyrTargetOf(board).name})`);
      expect(project.kconfig).toContain(`CONFIG_FLASH_LOAD_OFFSET=${hex(offset)}\n`);
      const overlays = Object.values(JSON.parse(project.read("manifest_flat.json")).zephyrOverlay);
      expect(overlays.filter(Boolean)).toEqual([packagePath(`boards/${board.name}/zephyr.overlay`)]);

      expect(ours(link(project))).toEqual([]);
      expect(project.read("mc.xs.c")).toContain(`"${present}`);
      expect(project.read("mc.xs.c")).not.toContain(`"${absent}`);
      expectNativesDefined(project);
    });
  });

  const board = BOARDS.find(({ name }) => name === "evkmimxrt1060");

  it("builds SFW with no settings, for an SBL of --target arm", () => {
    expect(ours(link(generate("manifest.json", board.name, join(scratch, "plain"))))).toEqual([]);
  });

  it.each(BOARDS.filter(({ hasEthernet }) => hasEthernet))(
    "links SFW with Ethernet and the cloud sources for $name",
    (online) => {
      const settings = settingsFor(online, `${online.name}-cloud`, { cloud: accessOf("aws", "") });
      const project = generate("manifest.json", online.name, join(settings, "out"), settings);
      expect(project.log).not.toMatch(/no modules match|error/);
      expect(project.kconfig).toContain("CONFIG_NET_DHCPV4=y");
      expect(ours(link(project))).toEqual([]);
      expect(project.read("mc.xs.c")).toContain('"xsboot/sfw/cloud/aws/jobs');
      expectNativesDefined(project);
    },
  );

  it("builds no SBL without a key", () => {
    const project = generate("sbl/manifest.json", board.name, join(scratch, "keyless"));
    expect(() => link(project)).toThrow("SBL needs a key to trust");
  });

  it("builds nothing with the settings of another board", () => {
    const project = generate("manifest.json", "evkmimxrt1064", join(scratch, "mixed"), settingsFor(board, "mixed"));
    expect(() => link(project)).toThrow("the settings are for evkmimxrt1060, and the build is for evkmimxrt1064");
  });

  it("adds the updater to an application with one manifest, and passes the SDK's type check", () => {
    const folder = settingsFor(board, "application");
    const files = {
      "manifest.json": JSON.stringify({
        include: ["$(MODDABLE)/examples/manifest_base.json", "./sfw.json"],
        modules: { "*": ["./main", "./health"] },
        config: { xsboot: { application: "health" } },
        zephyrOverlay: ["./own.overlay"],
      }),
      "own.overlay": "",
      "main.js": 'trace("running\\n");',
      "health.ts": `import type { Application } from "xsboot/sfw";
        export default { selfTest: ({ version }) => version !== "" } satisfies Application;`,
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const project = generate(join(folder, "manifest.json"), board.name, join(folder, "out"));
    expect(project.read("manifest_flat.json")).toMatch(/own\.overlay[\s\S]*zephyr\.overlay/);
    expect(ours(link(project, { recompile: true }))).toEqual([]);
    expect(project.read("mc.xs.c")).toContain('"setup/xsboot');
  });
});

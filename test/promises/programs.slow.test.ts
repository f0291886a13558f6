// A program that was written against a release keeps working.
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { scratchFolder } from "../support/cli.js";
import { describeWith, runTool, tool } from "../support/needs.js";
import { checkOut, commandOf, history, RELEASE } from "./release.js";

describeWith([tool("git"), tool("tar"), history()], `what ${RELEASE} offered`, () => {
  const scratch = scratchFolder();
  let released;
  beforeAll(() => {
    released = checkOut(scratch);
  });
  /** What `list` finds in the release, and not today. */
  function lost(list, least) {
    const [before, now] = [released, packagePath("")].map(list);
    expect(before.length).toBeGreaterThanOrEqual(least);
    return before.filter((item) => !now.includes(item));
  }
  const json = (root, file) => JSON.parse(readFileSync(join(root, file), "utf8"));

  it("has each command, flag and choice", () => {
    expect(
      lost((root) => runTool(process.execPath, [join(root, "test/promises/list-flags.js")]).split("\n"), 300),
    ).toEqual([]);
  });

  it("has each option of the configuration, with its values", () => {
    const optionsOf = ({ properties = {}, items, enum: values = [] }, place) => [
      ...[place, ...values.map((value) => `${place}=${value}`)],
      ...(items ? optionsOf(items, `${place}[]`) : []),
      ...Object.entries(properties).flatMap(([name, schema]) => optionsOf(schema, `${place}.${name}`)),
    ];
    expect(lost((root) => optionsOf(json(root, "xsboot.schema.json"), ""), 60)).toEqual([]);
  });

  it("has each export", () => {
    const namesIn = (text) => [
      ...text.matchAll(/^export (?:type )?(?:\{([^}]*)\}|(?:interface|function|const|type) (\w+))/gm),
    ];
    const files = ["sfw/index.ts", "boards/own-board.ts", "tools/testing/index.ts", "tools/testing/api.ts"];
    const exportsOf = (root) => [
      ...Object.keys(json(root, "package.json").exports),
      ...files.flatMap((file) =>
        namesIn(readFileSync(join(root, file), "utf8")).flatMap(([, list, one]) => (list ?? one).match(/\w+/g)),
      ),
    ];
    expect(lost(exportsOf, 18)).toEqual([]);
  });

  it("has the files that the Zephyr route names", () => {
    const named =
      /^((sbl\/)?manifest\.json|boards\/[^/]+\/(manifest\.json|zephyr\.overlay|host\/.*)|mcconfig\/((sbl|sfw|network)\.json|main\.ts))$/;
    const files = runTool("git", ["ls-tree", "-r", "--name-only", RELEASE], { cwd: packagePath("") }).split("\n");
    expect(lost((root) => files.filter((file) => named.test(file) && existsSync(join(root, file))), 33)).toEqual([]);
  });

  it("passes and builds the project of its init", () => {
    const cwd = join(scratch, "project");
    commandOf(released, scratch)("init", "project");
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(packagePath(""), join(cwd, "node_modules/xsboot"));
    symlinkSync(packagePath("node_modules/vitest"), join(cwd, "node_modules/vitest"));
    const env = { PATH: process.env.PATH, NO_COLOR: "1" };
    expect(runTool(process.execPath, ["node_modules/vitest/vitest.mjs", "run"], { cwd, env })).toMatch(
      /Tests +2 passed/,
    );
    const today = commandOf(packagePath(""), cwd);
    today("build");
    today("build", "--version", "1.1.0", "--out", "stick");
    expect(today("sim", "--flash", "out/factory.bin", "--udisk", "stick", "--boots", "2")).toMatch(
      /Hello from 1\.1\.0.*confirmed/s,
    );
  });
});

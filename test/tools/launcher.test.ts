import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { scratchFolder } from "../support/cli.js";
import { runTool } from "../support/needs.js";

const scratch = scratchFolder();

/** A package with the real launcher, and a command that prints `text` and where its source is. */
function packageNamed(name) {
  const root = join(scratch, name);
  cpSync(packagePath("bin"), join(root, "bin"), { recursive: true });
  for (const folder of ["tools/cli", "node_modules"]) mkdirSync(join(root, folder), { recursive: true });
  for (const used of ["esbuild", "tsx"])
    symlinkSync(packagePath(`node_modules/${used}`), join(root, "node_modules", used));
  writeFileSync(join(root, "package.json"), '{ "type": "module" }');
  const main =
    'import { text } from "./text.js"; export const main = (): number => +!!console.log(text, import.meta.url);';
  writeFileSync(join(root, "tools/cli/main.ts"), main);
  return {
    cache: join(root, "node_modules/.cache"),
    say: (text) => writeFileSync(join(root, "tools/cli/text.ts"), `export const text: string = "${text}";`),
    run: () => runTool(process.execPath, [join(root, "bin/xsboot.js")]),
  };
}

it("bundles the command once, and again when a source changes or the index is damaged", () => {
  const { cache, say, run } = packageNamed("writable");
  const index = join(cache, "xsboot/index.json");
  say("one");
  expect(run()).toMatch(/^one file:.*tools\/cli\/main\.ts/);
  const before = [readdirSync(join(cache, "xsboot")), readFileSync(index, "utf8")];
  run();
  expect([readdirSync(join(cache, "xsboot")), readFileSync(index, "utf8")]).toEqual(before);
  say("two");
  expect(run()).toMatch(/^two/);
  writeFileSync(index, "{");
  expect(run()).toMatch(/^two/);
});

it("runs the sources as they are where it cannot write", () => {
  const { cache, say, run } = packageNamed("blocked");
  say("one");
  writeFileSync(cache, "a file in the folder's place");
  expect(run()).toMatch(/^one file:.*tools\/cli\/main\.ts/);
});

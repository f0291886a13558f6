// As a new user: outside the checkout, with the README's own commands.
import { execFile, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { scratchFolder } from "../support/cli.js";
import { describeWith, runTool, tool } from "../support/needs.js";

const scratch = scratchFolder();
const BLOCKS = [...readFileSync(packagePath("README.md"), "utf8").matchAll(/```sh\n(.*?)```/gs)].map(
  ([, lines]) => lines,
);
const hasRegistry =
  spawnSync("npm view vitest version --fetch-retries=0", { shell: true, timeout: 30_000 }).status === 0;

async function shell(script, cwd, more = {}) {
  // The settings of the npm that runs these tests must not reach the user's.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|npm_(package|lifecycle|config_(local_)?prefix))/.test(name),
  );
  const env = {
    ...Object.fromEntries(inherited),
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    NO_COLOR: "1",
    ...more,
  };
  return (await promisify(execFile)("bash", ["-ec", script], { cwd, env, maxBuffer: 1e8 })).stdout;
}

/** What is tracked, as it is now, so that a change is tested before it is committed. */
function repository() {
  const folder = join(scratch, "repository");
  if (existsSync(folder)) return folder;
  const files = runTool("git", ["ls-files", "-zco", "--exclude-standard"], { cwd: packagePath("") }).split("\0");
  for (const file of files.filter((name) => name && existsSync(packagePath(name))))
    cpSync(packagePath(file), join(folder, file));
  const git = (...args) =>
    runTool("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd: folder });
  git("init", "-q");
  git("add", ".");
  git("commit", "-qm", "Snapshot");
  return folder;
}

const SOURCES = {
  "a tarball": async () =>
    join(
      scratch,
      (
        await shell(`git clone -q "$FROM" clone; cd clone; npm pack --silent --pack-destination "$TO"`, scratch, {
          FROM: repository(),
          TO: scratch,
        })
      )
        .trim()
        .split("\n")
        .at(-1),
    ),
  "a git URL": async () => `git+${pathToFileURL(repository())}`,
};

describeWith(
  [...ARM_RUN, tool("git"), tool("bash"), hasRegistry ? undefined : "npm's registry"],
  "installed from",
  () => {
    it.each(Object.keys(SOURCES))(
      "%s, it takes a project from init to an update and a sweep",
      { timeout: 900_000 },
      async (name) => {
        const cwd = join(scratch, name.replaceAll(" ", "-"));
        mkdirSync(cwd);
        const [start, ...rest] = BLOCKS;
        const checkout = rest.pop();
        // demo.slow.test.ts runs the first of these, and this file is part of the second.
        expect(checkout).toMatch(/^npm start.*\nnpm test.*\n$/);
        expect(await shell(start, cwd, { XSBOOT: await SOURCES[name]() })).toMatch(/3 passed/);

        const app = join(cwd, "src/app.ts");
        writeFileSync(app, readFileSync(app, "utf8").replace("Hello from", "Greetings from"));
        const output = await shell(rest.join(""), cwd);
        expect(output).toMatch(/version 1\.1\.0\+0, slot 2, type test.*Greetings from 1\.1\.0.*confirmed/s);
        expect(output).toMatch(/sbl\.bin: flash/);
        expect(await shell("npx xsboot demo && npm test", cwd)).toMatch(/Every step went as described.*3 passed/s);
        expect(await shell("npm run --silent typecheck", cwd)).toBe("");
        expect(readFileSync(join(cwd, ".gitignore"), "utf8")).toContain("keys/");
      },
    );
  },
);

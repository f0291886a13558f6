// What `mcconfig -m -p xsboot/BOARD -t TARGET` does. Each target is the xsboot command that a user would type.
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { boardNamed } from "../../boards/index.js";
import { makeFolder } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { findConfig } from "../config/locate.js";
import { loadProject } from "../config/project.js";
import { UsageError } from "../errors.js";
import { writeDevelopmentKey } from "../init/init.js";
import { KEY_PATH } from "../init/project-files.js";
import { printLine } from "../sim/report.js";
import { flashWithProbe } from "./probe.js";

export type Target = "all" | "build" | "deploy" | "emulate" | "clean";

export async function make(
  target: Target,
  environment: NodeJS.ProcessEnv,
  run: (args: readonly string[]) => Promise<void>,
): Promise<void> {
  const { XSBOOT_MAIN_DIR: main, XSBOOT_BIN_DIR: bin, XSBOOT_TMP_DIR: tmp, XSBOOT_GOALS: goals = "" } = environment;
  if (!main || !bin || !tmp) throw new UsageError("this is for mcconfig to call: mcconfig -m -p xsboot/BOARD");
  if (target === "clean") {
    rmSync(bin, { recursive: true, force: true });
    // Another target of this run needs the manifest that is there.
    if (/^(clean)?$/.test(goals.trim())) rmSync(tmp, { recursive: true, force: true });
    return;
  }
  process.chdir(main);
  const config = findConfig();
  const project = config === undefined ? undefined : await loadProject(config);
  const configured = project?.board;
  const name = environment.XSBOOT_BOARD?.toLowerCase() || configured?.name;
  if (name === undefined) throw new UsageError("name the board, as in -p xsboot/evkmimxrt1060");
  // A product's own board goes by the name of the EVK that it extends.
  const board = name === configured?.name ? configured : boardNamed(name);
  const boardFlags = board === configured ? [] : ["--board", name];

  if (target !== "deploy") {
    if (environment.XSBOOT_DEBUG) printLine("This firmware cannot talk to xsbug: -d builds the same as without it.");
    const key = config === undefined ? ["--key", developmentKey()] : [];
    await run([
      "build",
      "--target",
      "arm",
      ...boardFlags,
      ...key,
      "--app",
      join(tmp, "manifest_flat.json"),
      "--out",
      bin,
    ]);
    printLine(`The files are in ${bin}`);
  }
  if (target === "build") return;
  const [program] = ["factory", "sfw"].filter((stem) => existsSync(join(bin, `${stem}.hex`)));
  // Beside SBL, sfw.hex is an unsigned payload.
  if (!program || (program === "sfw" && existsSync(join(bin, "sbl.hex")))) {
    throw new Refusal(`there is no factory.hex in ${bin}: build it, with a private signature.key or a signer`);
  }
  const cloud = project?.cloud && project.config.sources?.includes(project.cloud.settings.vendor) ? ["--cloud"] : [];
  if (target === "emulate") await run(["sim", "--cpu", ...cloud, ...boardFlags, "--from", join(bin, `${program}.bin`)]);
  else {
    const lack = flashWithProbe(board, join(bin, `${program}.hex`));
    if (lack && target === "deploy") throw new Refusal(lack);
    if (lack) printLine(lack);
  }
}

/** For a manifest that is in no project, such as xsboot's own. */
function developmentKey(): string {
  if (existsSync(KEY_PATH)) return KEY_PATH;
  const folder = dirname(KEY_PATH);
  makeFolder(folder);
  if (!existsSync(join(folder, ".gitignore"))) writeFileSync(join(folder, ".gitignore"), "*\n");
  writeDevelopmentKey(KEY_PATH, "ecdsa-p256");
  printLine(
    `Made a development key, ${resolve(KEY_PATH)}, which git ignores. Updates for this build need it: keep it.`,
  );
  return KEY_PATH;
}

// In a pseudo-terminal, which util-linux's script provides.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { scratchFolder, xsboot } from "../support/cli.js";
import { describeWith, tool } from "../support/needs.js";

const cwd = scratchFolder();
const DOWN = "\x1b[B";
const UP = "\x1b[A";

function inTerminal(line) {
  const env = { ...process.env, TERM: "xterm", NODE: process.execPath, XSBOOT: packagePath("bin/xsboot.js") };
  const child = spawn("script", ["-qefc", `stty cols 120 rows 40; "$NODE" "$XSBOOT" ${line}`, "/dev/null"], {
    cwd,
    env,
  });
  onTestFinished(() => void child.kill());
  const exit = once(child, "exit");
  let screen = "";
  child.stdout.on("data", (text) => {
    screen += text;
  });
  /** Waits for `text`, and then types. */
  async function after(text, ...keys) {
    await vi.waitFor(() => expect(screen).toContain(text), { timeout: 60_000 });
    screen = screen.slice(screen.indexOf(text) + text.length);
    for (const key of keys) {
      // Keys that come in one piece are taken for a paste.
      await setTimeout(300);
      child.stdin.write(key);
    }
  }
  return { after, status: async () => (await exit)[0] };
}

describeWith([process.platform === "linux" ? tool("script") : "Linux"], "in a terminal", () => {
  beforeAll(() => {
    mkdirSync(join(cwd, "stick"));
    for (const line of ["init", "build", "build -v 1.1 -o stick"])
      expect(xsboot(line.split(" "), { cwd }).stderr).toBe("");
  });

  it("sim takes keys to pull, plug, cut the power, reset and quit", async () => {
    const { after, status } = inTerminal("sim --flash out/factory.bin --udisk stick");
    await after("confirmed");
    await after("is not newer", "u");
    await after("U-disk removed", "u");
    await after("U-disk inserted", "p");
    await after("the power is cut", "p");
    await after("Hello from 1.1.0", "r");
    await after("Bootloader Version", "q");
    expect(await status()).toBe(0);
  });

  it("menuconfig changes an option, and saves it", async () => {
    const { after, status } = inTerminal("menuconfig");
    await after("Save and quit", DOWN, "\r");
    await after("(default)", DOWN, "\r");
    await after('"arm"', UP, UP, "\r");
    await after("Saved");
    expect([await status(), JSON.parse(readFileSync(join(cwd, "xsboot.config.json"), "utf8")).target]).toEqual([
      0,
      "arm",
    ]);
  });
});

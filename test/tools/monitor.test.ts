import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { applicationFile } from "../sfw/runtime/support.js";
import { scratchFolder, startXsboot, xsboot } from "../support/cli.js";

const scratch = scratchFolder();
const app = applicationFile(scratch, "// A thermostat.\n  throw new Error('cold');\n", "cold.ts");
const FLAGS = ["--app", app, "--config", "none"];

it("shows the source of each frame in a saved log", () => {
  const log = applicationFile(scratch, "Fatal: \x1bcold\r\n12:00:01   at cold.ts:2\r\n  at gone.ts:1", "saved.log");
  expect(xsboot(["monitor", log, ...FLAGS])).toEqual({
    status: 0,
    stdout: "Fatal: ?cold\n12:00:01   at cold.ts:2\n      | throw new Error('cold');\n  at gone.ts:1\n",
    stderr: "",
  });
});

it("does the same as the lines come from a port", async () => {
  const server = createServer((socket) => socket.end("  at cold.ts:2\r\n"));
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { until } = startXsboot(["monitor", "--port", `tcp:127.0.0.1:${server.address().port}`, ...FLAGS]);
  expect(await until("|")).toBe("      | throw new Error('cold');");
});

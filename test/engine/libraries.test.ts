// How lwIP's and Mbed TLS's sources are got, with a library of our own in their place.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from "vitest";
import { downloadFrom, librarySources } from "../../engine/build/libraries.js";
import { scratchFolder } from "../support/cli.js";
import { describeWith, runTool, tool } from "../support/needs.js";

const VARIABLE = "XSBOOT_TOY_TARBALL";
const SOURCE = "int one = 1;\n";

describeWith([tool("tar"), tool("gzip")], "a library's sources", () => {
  const scratch = scratchFolder();
  const sha256 = createHash("sha256")
    .update(JSON.stringify([["src/one.c", SOURCE]]))
    .digest("hex");
  const toy = {
    name: "toy",
    version: "1.0",
    url: "http://127.0.0.1/toy.tgz",
    variable: VARIABLE,
    folders: ["src"],
    sha256,
  };
  let count = 0;

  beforeEach(() => void vi.stubEnv("XSBOOT_CACHE", join(scratch, `cache${++count}`)));
  afterEach(() => void vi.unstubAllEnvs());

  function archiveOf(source) {
    const root = join(scratch, `toy-${++count}`);
    mkdirSync(join(root, "src"), { recursive: true });
    writeFileSync(join(root, "src/one.c"), source);
    writeFileSync(join(root, "src/Makefile"), "all:\n");
    runTool("tar", ["-czf", `${root}.tgz`, `toy-${count}`], { cwd: scratch });
    return `${root}.tgz`;
  }

  /** As a forge does, it redirects to the file. */
  async function serve(path) {
    const server = createServer(({ url }, response) => {
      if (url === "/release") response.writeHead(302, { Location: "/file" }).end();
      else if (url === "/file") response.end(readFileSync(path));
      else response.writeHead(404).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}`;
  }

  const expectSources = (folder) =>
    expect([readdirSync(join(folder, "src")), readFileSync(join(folder, "src/one.c"), "utf8")]).toEqual([
      ["one.c"],
      SOURCE,
    ]);

  it("come from the file that the variable names, and afterwards from the cache", async () => {
    vi.stubEnv(VARIABLE, archiveOf(SOURCE.replace("\n", "\r\n")));
    expectSources(await librarySources(toy));
    vi.stubEnv(VARIABLE, join(scratch, "gone"));
    expectSources(await librarySources(toy));
  });

  it("come from the address that the variable names", async () => {
    vi.stubEnv(VARIABLE, `${await serve(archiveOf(SOURCE))}/release`);
    expectSources(await librarySources(toy));
  });

  it("come from the makers' address where there is no apt", async () => {
    const url = `${await serve(archiveOf(SOURCE))}/release`;
    const bin = join(scratch, "bin");
    mkdirSync(bin);
    writeFileSync(join(bin, "apt-get"), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
    vi.stubEnv("PATH", `${bin}:${process.env.PATH}`);
    expectSources(await librarySources({ ...toy, url }));
  });

  it("are refused, with each route's cause and the remedy, if they are not the pinned ones", async () => {
    const origin = await serve(archiveOf("int one = 2;\n"));
    const routes = [downloadFrom(`${origin}/nothing`), downloadFrom(`${origin}/file`)];
    await expect(librarySources(toy, routes)).rejects.toThrow(
      /toy 1.0 \(the server answered 404; the archive holds other files.*set XSBOOT_TOY_TARBALL/,
    );
    vi.stubEnv(VARIABLE, archiveOf(SOURCE));
    expectSources(await librarySources(toy));
  });
});

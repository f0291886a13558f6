import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { writeBuild } from "../../../tools/build/output-folder.js";
import { writeOutput } from "../../../tools/files.js";
import { LEDGER_NAME } from "../../../tools/ledger.js";
import { scratchFolder, xsboot } from "../../support/cli.js";

const scratch = scratchFolder();
const build = (folder, ...names) => writeBuild(join(scratch, folder), new Map(names.map((name) => [name, `${names}`])));
const listing = (folder) =>
  readdirSync(join(scratch, folder))
    .filter((name) => name !== LEDGER_NAME)
    .sort();

it("removes what an earlier build, or sign, left", () => {
  build("own", "sbl.bin", "sfw.bin", "sfw.elf", "factory.hex");
  writeOutput(join(scratch, "own/newapp.bin"), "signed later");
  expect(build("own", "sfw.bin")).toEqual([]);
  expect(listing("own")).toEqual(["sfw.bin"]);
});

it("keeps what it did not write, and warns where that passes for part of the build", () => {
  build("mixed", "sfw.bin", "newapp.bin");
  for (const name of ["notes.txt", "newapp.bin", "factory.hex"])
    writeFileSync(join(scratch, "mixed", name), "the user's");
  mkdirSync(join(scratch, "mixed/sbl.bin"));
  expect(build("mixed", "sfw.bin")).toEqual(
    ["sbl.bin", "newapp.bin", "factory.hex"].map((name) => expect.stringContaining(`${name} is not of this build`)),
  );
  expect(listing("mixed")).toEqual(["factory.hex", "newapp.bin", "notes.txt", "sbl.bin", "sfw.bin"]);
});

it.each(["", "null", '{"format":2,"files":{}}', '{"format":1,"files":{"../keep":""}}'])(
  "deletes nothing on the word of %j",
  (text) => {
    build("damaged", "sfw.bin", "newapp.bin");
    writeFileSync(join(scratch, "damaged", LEDGER_NAME), text);
    expect(build("damaged", "sfw.bin")).toHaveLength(1);
    expect(listing("damaged")).toEqual(["newapp.bin", "sfw.bin"]);
  },
);

it("simulates an update from a release file, and leaves that as it was", () => {
  const cwd = join(scratch, "project");
  const run = (line) => xsboot(line.split(" "), { cwd });
  xsboot(["init", cwd]);
  run("build");
  run("build --version 1.1.0 --out stick");
  const factory = readFileSync(join(cwd, "out/factory.bin"));
  expect(run("sim --from out/factory.bin --flash board.bin --udisk stick --boots 2")).toMatchObject({
    stdout: expect.stringContaining("confirmed"),
    stderr: "",
  });
  expect(run("sim --from out/factory.bin --flash ./out/factory.bin").status).toBe(2);
  expect(readFileSync(join(cwd, "out/factory.bin")).equals(factory)).toBe(true);
  expect(run("sim --flash board.bin").stdout).toContain("version 1.1.0+0");
  expect(run("sim --flash baord.bin").stderr).toBe("xsboot: there is no baord.bin yet, so the flash starts blank\n");
});

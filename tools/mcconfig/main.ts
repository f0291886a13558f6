// `npm run manifests`
import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { makeFolder, packagePath, writeOutput } from "../files.js";
import { generatedFiles } from "./generate.js";

for (const [name, text] of generatedFiles()) {
  const path = packagePath(name);
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  makeFolder(dirname(path));
  writeOutput(path, text);
  console.log(`wrote ${name}`);
}

// `npm run manifests`
import { dirname } from "node:path";
import { makeFolder, packagePath } from "../../hal/node/files.js";
import { writeOutput } from "../files.js";
import { generatedFiles } from "./generate.js";

for (const [name, text] of generatedFiles()) {
  const path = packagePath(name);
  makeFolder(dirname(path));
  writeOutput(path, text);
}

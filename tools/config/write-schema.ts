// `npm run schema`
import { packagePath, writeOutput } from "../files.js";
import { configJsonSchema } from "./schema.js";

writeOutput(packagePath("xsboot.schema.json"), `${JSON.stringify(configJsonSchema())}\n`);

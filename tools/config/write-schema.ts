// `npm run schema`

import { packagePath } from "../../hal/node/files.js";
import { writeOutput } from "../files.js";
import { configJsonSchema } from "./schema.js";

writeOutput(packagePath("xsboot.schema.json"), `${JSON.stringify(configJsonSchema())}\n`);

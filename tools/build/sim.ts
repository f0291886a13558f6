import { encodePayload } from "../../common/payload.js";
import { packagePath } from "../../hal/node/files.js";
import { PAYLOAD_GLOBAL, SIM_ENGINE } from "../sim/script-executor.js";
import { bundle, checkApplication, specifier } from "./bundle.js";
import { type Sources, sourcesCode } from "./sources.js";

/** An unsigned payload that the simulator runs: the application and SFW as one script. */
export async function buildSimPayload(
  applicationPath: string,
  sources: Sources = { drives: ["udisk", "sd"] },
): Promise<Uint8Array> {
  checkApplication(applicationPath);
  const script = await bundle(
    `import application from ${specifier(applicationPath)};
     import { startFirmware } from ${specifier(packagePath("sfw/firmware.ts"))};
     ${sourcesCode(sources)}
     export const start = (device) => startFirmware(device, application, sources());`,
    { globalName: PAYLOAD_GLOBAL },
  );
  return encodePayload(SIM_ENGINE, Buffer.from(script));
}

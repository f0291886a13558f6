import { encodePayload } from "../../common/payload.js";
import { packagePath } from "../files.js";
import { PAYLOAD_GLOBAL, SIM_ENGINE } from "../sim/script-executor.js";
import { bundle, checkApplication, specifier } from "./bundle.js";

/** An unsigned payload that the simulator runs: the application and SFW as one script. */
export async function buildSimPayload(applicationPath: string): Promise<Uint8Array> {
  checkApplication(applicationPath);
  const script = await bundle(
    `import application from ${specifier(applicationPath)};
     import { startFirmware } from ${specifier(packagePath("sfw/firmware.ts"))};
     export const start = (device) => startFirmware(device, application);`,
    { globalName: PAYLOAD_GLOBAL },
  );
  return encodePayload(SIM_ENGINE, Buffer.from(script));
}

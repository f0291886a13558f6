import { encodePayload } from "../../common/payload.js";
import { PAYLOAD_GLOBAL, SIM_ENGINE } from "../sim/script-executor.js";
import { type ApplicationSource, bundleApplication } from "./application.js";
import { bundleEntry, type Sources, sourceFeatures } from "./entries.js";

/** An unsigned payload that the simulator runs: the application and SFW as one script. */
export async function buildSimPayload(
  application: ApplicationSource,
  sources: Sources = { drives: ["udisk", "sd"] },
): Promise<Uint8Array> {
  const entry = {
    file: "tools/sim/payload-entry.ts",
    product: { drives: sources.drives },
    features: sourceFeatures(sources),
  };
  const [load, payloadOf] = await Promise.all([bundleApplication(application), bundleEntry(entry)]);
  return encodePayload(
    SIM_ENGINE,
    Buffer.from(`var ${PAYLOAD_GLOBAL}=(()=>{"use strict";return ${payloadOf}(${load})})();`),
  );
}

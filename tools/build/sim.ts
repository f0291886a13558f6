import type { Board } from "../../boards/board.js";
import { encodePayload } from "../../common/payload.js";
import { PAYLOAD_GLOBAL, SIM_ENGINE } from "../sim/script-executor.js";
import { type ApplicationSource, bundleApplication, type StackNeeds } from "./application.js";
import { type EngineChoice, editionOf, stackSlotsOf } from "./arm/memory.js";
import { bundleEntry, type Sources, sourceFeatures } from "./entries.js";

/** An unsigned payload that the simulator runs: the application and SFW as one script, with the limits of `like`. */
export async function buildSimPayload(
  application: ApplicationSource,
  sources: Sources = { drives: ["udisk", "sd"] },
  like?: EngineChoice & { readonly board: Board },
): Promise<Uint8Array> {
  const edition = like ? editionOf(like.board, like) : "full";
  const stackSlots = like && ((needs: StackNeeds) => stackSlotsOf(like.board.chip, edition, needs, like.stack));
  const { load, runtime, language } = await bundleApplication(application, edition, { stackSlots });
  const payloadOf = await bundleEntry({
    file: "tools/sim/payload-entry.ts",
    product: { drives: sources.drives },
    features: sourceFeatures({
      ...sources,
      packages: like?.board.packages ?? edition === "full",
      decrypts: like?.board.decrypts,
    }),
    runtime,
  });
  // The application comes last, since all that follows a line comment is taken for its source.
  const payload = `{language:${JSON.stringify(language)},...${payloadOf}(${load})}`;
  return encodePayload(SIM_ENGINE, Buffer.from(`var ${PAYLOAD_GLOBAL}=(()=>{"use strict";return${payload}})();`));
}

// The root manifest's build on the desktop. With no keys to trust, it has nothing to do but to tell a story.

import { messageOf } from "../../hal/refusal.js";
import { settings } from "../settings.js";
import { finishRun, printLine } from "./drivers/natives.js";
import { desktopParts } from "./parts.js";
import startUpdater from "./sfw.js";
import { newSigner } from "./signer.js";
import { tellStory } from "./story.js";

export default function startDemo(): void {
  try {
    if (settings.info) startUpdater();
    else {
      const { board, real } = desktopParts();
      tellStory(board, real, newSigner(real));
      finishRun(0);
    }
  } catch (error) {
    printLine(`Fatal: ${messageOf(error)}`);
    finishRun(1);
  }
}

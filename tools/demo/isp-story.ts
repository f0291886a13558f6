import type { Board } from "../../boards/board.js";
import { hex } from "../../hal/binary.js";
import type { Cable } from "../../hal/mock/cables.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { packagePath } from "../../hal/node/files.js";
import { bootWithIsp } from "../../sbl/isp/index.js";
import { DEFAULT_ISP_OPTIONS } from "../../sbl/isp/options.js";
import { DEMO_APPLICATION } from "../build/application.js";
import { buildSimPayload } from "../build/sim.js";
import { generateKey, trustedKeyOf } from "../image/keys.js";
import { parseVersion, signImage } from "../image/sign.js";
import type { IspClient } from "../isp/client.js";
import { flashImage } from "../isp/flash-image.js";
import { StatusError } from "../isp/status-names.js";
import type { Talk } from "../isp/transports.js";
import { VirtualHost } from "../isp/virtual-host.js";
import { createBench } from "../sim/bench.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor } from "../sim/script-executor.js";
import { type Audience, tellChapter } from "./story.js";

interface Scene {
  readonly cable?: Cable;
  readonly script?: (client: IspClient) => Talk;
  readonly cutAt?: number;
}

/** A blank board is programmed, updated through a power cut, and attacked, over both links. */
export async function tellIspStory(board: Board, audience: Audience): Promise<void> {
  const key = generateKey("ecdsa-p256");
  const [demo, improved] = await Promise.all(
    [DEMO_APPLICATION, packagePath("tools/demo/apps/improved.ts")].map((path) => buildSimPayload(path, board)),
  );
  const first = signImage(demo, { key, version: parseVersion("1.0") });
  const second = signImage(improved, { key, version: parseVersion("1.1") });
  const foreign = signImage(improved, { key: generateKey("ecdsa-p256"), version: parseVersion("1.2") });

  const array = new FlashArray(board.flash);
  const keys = [trustedKeyOf(key)];
  const say = (text: string): undefined => void audience.event({ event: "console", text: `host> ${text}` });
  const chapter = (title: string, { cable = "uart", script, cutAt }: Scene, ...expected: string[]): void =>
    tellChapter(audience, title, expected, (emit) => {
      const bench = createBench(board, { keys, array });
      const host = new VirtualHost(cable, function* (client) {
        yield* client.connect();
        if (script) yield* script(client);
      });
      if (script) bench.mock.cables.hosts[cable] = host;
      if (cutAt) bench.mock.flash.powerCut = { operation: cutAt, seed: cutAt };
      const executor = createScriptExecutor(
        { ...bench, bootloader: (device) => bootWithIsp(device, DEFAULT_ISP_OPTIONS) },
        nodeSandbox(),
      );
      runBoots(bench, executor, script ? 2 : 1, emit);
      if (script && !cutAt) host.result();
    });

  const { base } = board.flash;
  const slot1 = base + board.map.slot1;
  const flash = (bytes: Uint8Array) => (client: IspClient) => flashImage(client, { bytes }, { onStep: say });

  function* guideExchange(client: IspClient): Talk {
    const [version] = yield* client.getProperty(1);
    say(`get-property 1: ${hex(version)}`);
    say(`flash-erase-region ${hex(slot1)} ${hex(board.map.slotSize)}`);
    yield* client.eraseRegion(slot1, board.map.slotSize);
    say(`write-memory ${hex(slot1)}, ${first.length} bytes`);
    yield* client.writeMemory(slot1, first);
    say("reset");
    yield* client.reset();
  }

  function* refused(command: string, talk: Talk): Talk {
    try {
      yield* talk;
    } catch (error) {
      if (!(error instanceof StatusError)) throw error;
      return say(`${command}: ${error.message}`);
    }
    throw new Error(`the demo went wrong: SBL allowed ${command}`);
  }

  function* attack(client: IspClient): Talk {
    const records = base + board.map.records[0];
    yield* refused(`flash-erase-region ${hex(base)} 0x1000`, client.eraseRegion(base, 0x1000));
    yield* refused(`flash-erase-region ${hex(records)} 0x200`, client.eraseRegion(records, 0x200));
    yield* refused("write-memory 0x20000000", client.writeMemory(0x20000000, foreign));
    yield* refused("execute 0x20000000", client.execute(0x20000000));
    yield* flash(foreign)(client);
  }

  chapter(`A simulated ${board.name}, in ${board.defaultMode} mode, has no image and waits for a host`, {}, "no-image");
  chapter("blhost's commands, over the UART, put 1.0 in slot 1", { script: guideExchange }, "boot 1.0.0+0 none");
  chapter(
    "xsboot flash brings 1.1, and the power fails in the middle",
    { script: flash(second), cutAt: 30 },
    "power-cut",
  );
  chapter("The power returns. No host speaks for 5 s, so 1.0 boots", {}, "boot 1.0.0+0 none");
  chapter(
    "xsboot flash again, over USB: 1.1 is tried, and passes its self-test",
    { cable: "usb", script: flash(second) },
    ...["boot 1.1.0+0 test", "confirmed"],
  );
  chapter(
    "A stranger reaches neither SBL, its records nor its RAM, and an image with another key is dropped",
    { script: attack },
    ...["rejected", "boot 1.1.0+0 none"],
  );
}

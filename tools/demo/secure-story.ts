import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Board } from "../../boards/board.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { bootWithIsp } from "../../sbl/isp/index.js";
import { DEFAULT_ISP_OPTIONS } from "../../sbl/isp/options.js";
import { DEMO_APPLICATION } from "../build/application.js";
import { signRelease } from "../build/release.js";
import { buildSimPayload } from "../build/sim.js";
import { generateKey, trustedKeyOf } from "../image/keys.js";
import { parseVersion } from "../image/sign.js";
import type { IspClient } from "../isp/client.js";
import { flashImage } from "../isp/flash-image.js";
import type { Talk } from "../isp/transports.js";
import { VirtualHost } from "../isp/virtual-host.js";
import { bootImageOffset, signBootloader, standInBootloader } from "../secure/boot-image.js";
import type { Provisioning } from "../secure/fuses/plan.js";
import { provision } from "../secure/fuses/provision.js";
import { loadSigner, rootHashOf } from "../secure/key-folder.js";
import { createKeyTree } from "../secure/key-tree.js";
import { encryptBootloader } from "../secure/xip/bootloader.js";
import { engineOf } from "../secure/xip/engine.js";
import { generateFusedKey } from "../secure/xip/kek.js";
import { enablePrince } from "../secure/xip/prince-regions.js";
import { createBench } from "../sim/bench.js";
import { withBootRom } from "../sim/boot-rom.js";
import { cipherStarter } from "../sim/ciphers.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor } from "../sim/script-executor.js";
import { type Audience, tellChapter } from "./story.js";

const ISP = { ...DEFAULT_ISP_OPTIONS, programFuses: true };
/** Every payload has it, and no flash of an encrypted device may. */
const PLAINTEXT = "Current image version";

interface Scene {
  readonly script?: (client: IspClient) => Talk;
  readonly update?: Uint8Array;
  readonly boots?: number;
}

async function newRoots(board: Board) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-keys-"));
  try {
    await createKeyTree(board, folder, { roots: 1 });
    return { signer: await loadSigner(board, folder), rootHash: rootHashOf(board, folder) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A blank part is provisioned and closed. It then updates and reverts, with nothing but ciphertext in its slots. */
export async function tellSecureStory(board: Board, audience: Audience): Promise<void> {
  const { signer, rootHash } = await newRoots(board);
  const key = generateKey("ecdsa-p256");
  const encryption = board.chip.security && { key: generateFusedKey(board) };
  const engine = encryption && engineOf(board, encryption);
  const release = async (version: string, path: string): Promise<Uint8Array> =>
    signRelease(board, await buildSimPayload(path, board), { key, version: parseVersion(version), engine });
  const first = await release("1.0", DEMO_APPLICATION);
  const good = await release("1.1", packagePath("tools/demo/apps/improved.ts"));
  const broken = await release("1.2", packagePath("tools/demo/apps/failing.ts"));
  const unsigned = standInBootloader(board);
  const signed = signBootloader(board, unsigned, signer);

  const array = FlashArray.fromDump(board.flash, unsigned);
  const parts = { keys: [trustedKeyOf(key)], array, startCipher: cipherStarter(board) };
  const { fuses, protectedPages } = createBench(board, parts).mock;
  const log = (text: string): undefined => void audience.event({ event: "console", text: `host> ${text}` });

  const chapter = (title: string, { script, update, boots = 1 }: Scene, ...expected: string[]): void =>
    tellChapter(audience, title, expected, (emit) => {
      const bench = withBootRom(createBench(board, { ...parts, fuses, protectedPages }));
      const host = new VirtualHost("uart", function* (client) {
        yield* client.connect();
        if (script) yield* script(client);
      });
      if (script) bench.mock.cables.hosts.uart = host;
      if (update) bench.mock.drive("udisk").plug(memoryDisk(fatImage([{ name: "newapp.bin", data: update }])));
      runBoots(
        bench,
        createScriptExecutor({ ...bench, bootloader: (device) => bootWithIsp(device, ISP) }, nodeSandbox()),
        boots,
        emit,
      );
      if (script) host.result();
    });

  function* burn(client: IspClient, wanted: Provisioning): Talk {
    yield* provision(client, board, { ...wanted, confirm: true, log });
    yield* client.reset();
  }
  function* closeTooSoon(client: IspClient): Talk {
    try {
      yield* burn(client, { rootHash, close: true });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      log(error.message);
      return yield* client.reset();
    }
    throw new Error("the demo went wrong: a part with an unsigned SBL was closed");
  }

  chapter(`A blank ${board.name} has an unsigned SBL, so secure fuses refuses to close it`, { script: closeTooSoon });
  chapter(`It burns the root hash${engine ? " and the KEK" : ""}`, {
    script: (client) => burn(client, { rootHash, encryption }),
  });
  array.load(0, engine ? encryptBootloader(board, engine, signed) : signed);
  if (protectedPages) enablePrince(board, protectedPages.cmpa);
  chapter(
    `A probe writes the signed SBL${engine ? ", encrypted" : ", and the ROM turns PRINCE on"}. Now the part is closed`,
    { script: (client) => burn(client, { encryption, close: true }) },
  );
  // Where the ROM loads it, a new key context takes a reset of its own.
  const resets = engine && !board.chip.security?.encryption.isLoadedBySbl ? 1 : 0;
  chapter(
    "xsboot flash brings 1.0",
    { script: (client) => flashImage(client, { bytes: first }, { permanent: true }), boots: 2 + resets },
    "boot 1.0.0+0 perm",
  );
  const bootGood = "boot 1.1.0+0 none";
  chapter(
    "A U-disk brings 1.1",
    { update: good, boots: 2 + resets },
    ...["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "rejected"],
  );
  chapter(
    "1.2 fails its self-test, and 1.1 comes back",
    { update: broken, boots: 3 + 2 * resets },
    ...[bootGood, "staged 1.2.0+0", "boot 1.2.0+0 test", "boot 1.1.0+0 revert", "rejected"],
  );
  if (Buffer.from(array.dump(0, array.usedSize)).includes(PLAINTEXT))
    throw new Error("the demo went wrong: the flash holds plaintext");

  const page = array.dump(bootImageOffset(board), board.flash.pageSize);
  page[0x80] ^= 1;
  array.load(bootImageOffset(board), page);
  chapter("The flash holds no plaintext. With one bit of SBL changed, the ROM starts nothing", {}, "rom-refused");
}

// Updates from Aliyun's IoT Platform.
import type { AliyunAccess, Encoded } from "../../../common/cloud-access.js";
import { formatVersion, type Version } from "../../../common/version.js";
import { printable } from "../../../hal/console.js";
import type { Hal } from "../../../hal/hal.js";
import type { Task } from "../../../hal/task.js";
import type { UpdateSource } from "../../firmware.js";
import { cloudTask } from "../agent.js";
import { Failure, Withdrawn } from "../failure.js";
import { transferByHttps } from "../https-transfer.js";
import type { OfferedFile } from "../offered-file.js";
import type { Session } from "../session.js";
import { Platform } from "./platform.js";
import { loginOf } from "./sign-in.js";
import { transferByStream } from "./stream.js";
import type { Upgrade } from "./upgrade.js";

const ERROR_STEPS = Object.freeze({ offer: -1, image: -1, download: -2, check: -3, flash: -4 });

export const aliyunSource: UpdateSource = (device, updater) => {
  const access = device.cloud;
  if (access?.vendor !== "aliyun") return undefined;
  return cloudTask(device, updater, {
    name: "Aliyun",
    access,
    signIn: () => ({ login: loginOf(device.hal, access) }),
    serve: (session) => serve(session, access),
  });
};

/** The version as the console knows it: "1.4.0", or "1.4.0-7" with a build number, since it takes no plus sign. */
export function packageVersion(version: Version): string {
  const [release, build] = formatVersion(version).split("+");
  return version.build === 0 ? release : `${release}-${build}`;
}

function* serve(session: Session, access: AliyunAccess<Encoded>): Task {
  const platform = new Platform(session.mqtt, access);
  const running = packageVersion(session.version);
  session.mqtt.onMessage = (message) => platform.onMessage(message);
  yield* platform.subscribe();
  yield* session.passTrial();
  yield* platform.reportVersion(running);
  session.log(`reported version ${running}`);
  if (!(yield* platform.requestUpgrade())) session.log("the request for an upgrade failed; one can still be pushed");
  for (;;) {
    if (!platform.offer) {
      session.log("waiting for an upgrade");
      yield* session.restUntil(() => platform.offer !== undefined);
    }
    const { offer } = platform;
    try {
      if (offer instanceof Failure) throw offer;
      // A push can cross the report of the version that it brought.
      if (offer?.version === running) yield* platform.reportVersion(running);
      else if (offer) yield* carryOut(session, platform, offer);
    } catch (error) {
      if (error instanceof Withdrawn) {
        session.log("the upgrade was cancelled or replaced");
        continue;
      }
      if (!(error instanceof Failure)) throw error;
      session.giveUp(error);
      yield* platform.reportStep(ERROR_STEPS[error.stage], printable(error.message), 1);
    }
    if (isSame(session.hal, offer, platform.offer)) platform.offer = undefined;
  }
}

/** The platform names a package again in each push and each reply. */
function isSame({ bytes }: Hal, a: Platform["offer"], b: Platform["offer"]): boolean {
  if (!a || !b) return false;
  if (a instanceof Failure) return b instanceof Failure && a.message === b.message;
  return !(b instanceof Failure) && a.version === b.version && bytes.equal(a.digest, b.digest);
}

function* carryOut(session: Session, platform: Platform, upgrade: Upgrade): Task {
  const { origin, version, size } = upgrade;

  function current(): Upgrade {
    if (!isSame(session.hal, upgrade, platform.offer)) throw new Withdrawn();
    return platform.offer as Upgrade;
  }

  function* pause(sleepMs: number): Task {
    yield* session.mqtt.poll(sleepMs);
    current();
    const percent = session.takeProgress();
    if (percent) yield* platform.reportStep(percent, "downloading", 0);
  }

  function* renew(): Task<string> {
    yield* platform.requestUpgrade();
    const renewed = current().origin;
    return typeof renewed === "string" ? renewed : "";
  }

  const file = offerOf(session.hal, upgrade);
  yield* session.installer.install(file, {
    waitUntil: session.restUntil,
    transfer(download) {
      session.log(`upgrade to ${version}: fetching ${size} bytes, from byte ${download.offset}`);
      if (typeof origin === "string") return transferByHttps(session, download, { url: origin, renew }, pause);
      return transferByStream(session, download, platform, origin, pause);
    },
    beforeStaging: () => platform.reportStep(100, "downloaded", 1),
  });
  // The file is the running image, under another version.
  file.checkVersion?.(session.version);
}

function offerOf({ crypto, bytes, hashEngine }: Hal, { size, digest, method, version }: Upgrade): OfferedFile {
  return {
    size,
    seal: digest,
    newHash() {
      const hash = method === "md5" ? crypto.md5?.() : crypto.sha256();
      if (!hash) throw new Failure("offer", "this build has no MD5: choose SHA256 as the signature algorithm");
      return hash;
    },
    engine: method === "md5" ? undefined : hashEngine,
    isDigest: (computed) => bytes.equal(computed, digest),
    mismatch: `the file does not have the package's ${method.toUpperCase()} digest`,
    // Otherwise the platform would wait in vain for this version, and count a good update as failed.
    checkVersion(inImage) {
      const expected = packageVersion(inImage);
      if (version !== expected) throw new Failure("image", `the package's version must be its image's, ${expected}`);
    },
  };
}

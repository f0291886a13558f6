// Updates from AWS IoT: one FreeRTOS OTA job after another.
import type { AwsAccess, Encoded } from "../../../common/cloud-access.js";
import { verifySignature } from "../../../common/signature.js";
import { formatVersion } from "../../../common/version.js";
import { printable } from "../../../hal/console.js";
import type { Hal } from "../../../hal/hal.js";
import type { Task } from "../../../hal/task.js";
import type { UpdateSource } from "../../firmware.js";
import { cloudTask } from "../agent.js";
import { Failure, Withdrawn } from "../failure.js";
import { transferByHttps } from "../https-transfer.js";
import type { OfferedFile } from "../offered-file.js";
import type { Session } from "../session.js";
import { fromBase64 } from "../text.js";
import { type Details, isSameExecution, type Job, type JobStatus, Jobs } from "./jobs.js";
import { type OtaFile, parseOtaDocument } from "./ota-document.js";
import { transferByStream } from "./stream.js";

/** On this port AWS tells MQTT from HTTP by ALPN. */
const HTTPS_PORT = 443;
const MQTT_BY_ALPN = "x-amzn-mqtt-ca";

export const awsSource: UpdateSource = (device, updater) => {
  const access = device.cloud;
  if (access?.vendor !== "aws") return undefined;
  return cloudTask(device, updater, {
    name: "AWS",
    access,
    signIn: () => ({
      login: { clientId: access.thing },
      protocol: access.port === HTTPS_PORT ? MQTT_BY_ALPN : undefined,
      client: {
        certificate: fromBase64(access.certificate, "the certificate"),
        key: fromBase64(access.key, "the key"),
      },
    }),
    serve: (session) => serve(session, access),
  });
};

function* serve(session: Session, access: AwsAccess<Encoded>): Task {
  const jobs = new Jobs(session, access.thing);
  session.mqtt.onMessage = (message) => jobs.onMessage(message);
  yield* jobs.subscribe();
  yield* session.passTrial(function* () {
    const job = yield* jobs.next();
    return job?.details.self_test === "ready" && !job.isQueued ? undefined : "its job was cancelled, or has timed out";
  });
  for (let finished: Job | undefined; ; ) {
    const job = yield* jobs.next();
    // Backing off keeps this from becoming a loop of requests, each of which is billed.
    if (job && isSameExecution(job, finished)) throw new Error(`job ${job.id} has ended, and is offered again`);
    finished = job;
    if (!job) {
      session.log("waiting for a job");
      yield* session.restUntil(() => jobs.mayHaveChanged);
      continue;
    }
    try {
      const [status, details] = yield* outcomeOf(session, access, jobs, job);
      yield* jobs.update(job, status, details);
      session.log(`job ${job.id} is ${status}`);
    } catch (error) {
      if (!(error instanceof Withdrawn)) throw error;
      session.log(`job ${job.id} was cancelled, or has timed out`);
      session.installer.release();
    }
  }
}

/** An update that goes well does not return: the board resets, and the job is met again after the trial. */
function* outcomeOf(session: Session, access: AwsAccess<Encoded>, jobs: Jobs, job: Job): Task<[JobStatus, Details]> {
  function* current(): Task<Job> {
    const next = yield* jobs.next();
    if (!next || !isSameExecution(job, next)) throw new Withdrawn();
    return next;
  }

  function* pause(sleepMs: number): Task {
    yield* session.mqtt.poll(sleepMs);
    if (jobs.mayHaveChanged) yield* current();
    const percent = session.takeProgress();
    if (percent) yield* jobs.reportProgress(job, percent);
  }

  function* renew(): Task<string> {
    const { origin } = parseOtaDocument(yield* current());
    return typeof origin === "string" ? origin : "";
  }

  try {
    const file = parseOtaDocument(job);
    const { origin } = file;
    if (job.isQueued) yield* jobs.update(job, "IN_PROGRESS", { receive: "0/100" });
    yield* session.installer.install(offerOf(session.hal, access, job, file), {
      waitUntil: session.restUntil,
      transfer(download) {
        session.log(`job ${job.id}: fetching ${file.size} bytes, from byte ${download.offset}`);
        if (typeof origin === "string") return transferByHttps(session, download, { url: origin, renew }, pause);
        return transferByStream(session, download, access.thing, origin, pause);
      },
      beforeStaging: ({ version }) =>
        jobs.update(job, "IN_PROGRESS", { self_test: "ready", version: formatVersion(version) }),
    });
    return ["SUCCEEDED", { reason: "accepted", running: formatVersion(session.version) }];
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    session.giveUp(error);
    // AWS retries what has FAILED, as the job asks, and never what is REJECTED. No retry mends an offer.
    return [error.stage === "offer" ? "REJECTED" : "FAILED", { reason: printable(error.message) }];
  }
}

function offerOf(
  hal: Hal,
  { signer }: AwsAccess<Encoded>,
  { details }: Job,
  { size, signature }: OtaFile,
): OfferedFile {
  const key = { type: "p256", hash: new Uint8Array(), point: fromBase64(signer, "the signer") } as const;
  return {
    size,
    seal: signature,
    newHash: () => hal.crypto.sha256(),
    engine: hal.hashEngine,
    isDigest: (digest) => verifySignature(hal, key, digest, signature),
    mismatch: "the job's code signature does not match the file and the code-signing certificate",
    wasStaged: details.self_test === "ready",
  };
}

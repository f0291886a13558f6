// AWS IoT Jobs, by its MQTT API.
import { messageOf, Refusal } from "../../../hal/refusal.js";
import type { Task } from "../../../hal/task.js";
import { Withdrawn } from "../failure.js";
import type { Message } from "../mqtt.js";
import { MAX_KEPT_LENGTH } from "../mqtt-packets.js";
import type { Session } from "../session.js";
import { encodeJson, type Fields, fieldsOf, isCount, isWord, parseJson, textOf } from "../text.js";
import { ANSWER_MS, backoffMs } from "../waiting.js";

const MAX_ATTEMPTS = 3;
/** AWS allows 64 characters, and puts a prefix before the name of an OTA job. */
const MAX_JOB_ID_LENGTH = 128;
const PASSING_ERRORS: readonly string[] = Object.freeze(["RequestThrottled", "InternalError"]);
const JOB_IS_OVER: readonly string[] = Object.freeze([
  ...["InvalidStateTransition", "TerminalStateReached", "ResourceNotFound"],
]);

export type JobStatus = "IN_PROGRESS" | "SUCCEEDED" | "FAILED" | "REJECTED";
/** A value has up to 1024 characters, and no control codes. */
export type Details = Readonly<Record<string, string>>;

export interface Job {
  readonly id: string;
  /** It rises when AWS retries the job. */
  readonly executionNumber?: number;
  readonly isQueued: boolean;
  readonly details: Fields;
  readonly document: Fields;
  /** Why there is no document. */
  readonly problem?: string;
}

interface Reply {
  readonly fields: Fields;
  readonly isRejected?: boolean;
  /** Why there are no fields. */
  readonly problem?: string;
}

/** The job in a reply, if there is one. */
export function parseExecution({ execution }: Fields): Job | undefined {
  if (execution === undefined || execution === null) return undefined;
  const { jobId, executionNumber, status, statusDetails, jobDocument } = fieldsOf(execution);
  const id = textOf(jobId);
  // The id goes into topics.
  if (!isWord(id, "-_") || id.length > MAX_JOB_ID_LENGTH) throw new Refusal("the next job has no valid id");
  return {
    id,
    executionNumber: isCount(executionNumber) ? executionNumber : undefined,
    isQueued: status === "QUEUED",
    details: fieldsOf(statusDetails),
    document: fieldsOf(jobDocument),
  };
}

export function isSameExecution(job: Job, other: Job | undefined): boolean {
  return job.id === other?.id && job.executionNumber === other.executionNumber;
}

export class Jobs {
  /** Whether there is reason to think that the next job is no longer the one that `next` gave. */
  mayHaveChanged = false;
  readonly #session: Session;
  readonly #prefix: string;
  #tokens = 0;
  #request: { readonly topic: string; readonly token: string } | undefined;
  #reply: Reply | undefined;

  constructor(session: Session, thing: string) {
    this.#session = session;
    this.#prefix = `$aws/things/${thing}/jobs/`;
  }

  *subscribe(): Task {
    const topics = [
      "notify-next",
      "$next/get/accepted",
      "$next/get/rejected",
      "+/update/accepted",
      "+/update/rejected",
    ];
    yield* this.#session.mqtt.subscribe(topics.map((topic) => this.#prefix + topic));
  }

  /** A notification is only a cue to ask, so one that is late, repeated or too large does no harm. */
  onMessage({ topic, payload, isCut }: Message): void {
    if (!topic.startsWith(this.#prefix)) return;
    const isRejected = topic.endsWith("/rejected");
    if (isRejected || topic.endsWith("/notify-next")) this.mayHaveChanged = true;
    const request = this.#request;
    if (!request || topic !== `${request.topic}/${isRejected ? "rejected" : "accepted"}`) return;
    try {
      if (isCut) throw new Refusal(`the message is larger than ${MAX_KEPT_LENGTH} bytes`);
      const fields = parseJson(payload);
      if ((fields.clientToken ?? request.token) === request.token) this.#reply = { fields, isRejected };
    } catch (error) {
      this.#reply ??= { fields: {}, isRejected, problem: messageOf(error) };
    }
  }

  /** Each call gets presigned URLs that are new. */
  *next(): Task<Job | undefined> {
    this.mayHaveChanged = false;
    const { fields, problem } = yield* this.#ask("$next/get", {});
    if (problem === undefined) return parseExecution(fields);
    // The job can only be rejected, and the queue freed, by its id.
    const bare = yield* this.#ask("$next/get", { includeJobDocument: false });
    if (bare.problem !== undefined) throw new Refusal(`cannot read the next job: ${bare.problem}`);
    const job = parseExecution(bare.fields);
    return job && { ...job, problem: `cannot read the job document: ${problem}` };
  }

  /** Returns once AWS has recorded the status. Throws Withdrawn if the job is over. */
  *update({ id, executionNumber }: Job, status: JobStatus, statusDetails: Details): Task {
    yield* this.#ask(`${id}/update`, { status, statusDetails, executionNumber });
  }

  /** Does not wait for the reply. */
  *reportProgress({ id, executionNumber }: Job, percent: number): Task {
    const statusDetails = { receive: `${percent}/100` };
    const update = { status: "IN_PROGRESS", statusDetails, executionNumber, clientToken: "progress" };
    yield* this.#session.mqtt.publish(`${this.#prefix}${id}/update`, encodeJson(update), 0);
  }

  *#ask(operation: string, request: object): Task<Reply> {
    const { mqtt, network } = this.#session;
    const topic = this.#prefix + operation;
    for (let attempt = 1; ; attempt++) {
      const token = `${++this.#tokens}`;
      this.#request = { topic, token };
      this.#reply = undefined;
      yield* mqtt.publish(topic, encodeJson({ ...request, clientToken: token }), 1);
      yield* mqtt.pollUntil(() => this.#reply !== undefined, ANSWER_MS);
      const reply = this.#reply as Reply | undefined;
      this.#request = undefined;
      if (reply && !reply.isRejected) return reply;
      const code = textOf(reply?.fields.code);
      if (JOB_IS_OVER.includes(code) && operation.endsWith("/update")) throw new Withdrawn(code);
      if (attempt === MAX_ATTEMPTS || (reply && !PASSING_ERRORS.includes(code))) {
        const cause = reply?.problem ?? `${code} ${textOf(reply?.fields.message)}`;
        throw new Error(reply ? `${operation} was rejected: ${cause}` : `${operation} was not answered`);
      }
      yield* mqtt.pollUntil(() => false, backoffMs(network, attempt));
    }
  }
}

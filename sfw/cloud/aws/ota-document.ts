// The job document that "Create FreeRTOS OTA update job" makes.
import { messageOf } from "../../../hal/refusal.js";
import { Failure } from "../failure.js";
import { fieldsOf, fromBase64, isCount, isWord, textOf } from "../text.js";
import type { Job } from "./jobs.js";

const SIGNATURE_FIELD = "sig-sha256-ecdsa";
const MAX_STREAM_NAME_LENGTH = 128;
const MAX_FILE_ID = 255;

export interface StreamFile {
  readonly stream: string;
  readonly fileId: number;
}

export interface OtaFile {
  readonly size: number;
  /** DER. */
  readonly signature: Uint8Array;
  /** A stream's file, or a presigned URL. A job that allows both gets the stream, which needs no second connection. */
  readonly origin: StreamFile | string;
}

function unusable(reason: string): Failure {
  return new Failure("offer", reason);
}

export function parseOtaDocument({ document, problem }: Job): OtaFile {
  if (problem !== undefined) throw unusable(problem);
  if (document.afr_ota === undefined) throw unusable("the job is not a FreeRTOS OTA update: it has no afr_ota");
  const { protocols, streamname, files } = fieldsOf(document.afr_ota);
  const count = Array.isArray(files) ? files.length : 0;
  if (count !== 1) throw unusable(`the job has ${count} files, and an update is one file`);
  const file = fieldsOf((files as unknown[])[0]);
  const { filesize: size, fileid: fileId, update_data_url: url } = file;
  if (!isCount(size)) throw unusable("the job has no valid filesize");
  const signature = parseSignature(textOf(file[SIGNATURE_FIELD]));

  // Documents from before there was a choice have no list.
  const allows = (protocol: string): boolean => !Array.isArray(protocols) || protocols.includes(protocol);
  const stream = textOf(streamname);
  const isStream = isWord(stream, "-_") && stream.length <= MAX_STREAM_NAME_LENGTH;
  if (allows("MQTT") && isStream && isCount(fileId) && fileId <= MAX_FILE_ID) {
    return { size, signature, origin: { stream, fileId } };
  }
  if (allows("HTTP") && typeof url === "string") return { size, signature, origin: url };
  throw unusable("the job names neither a valid stream for MQTT nor a URL for HTTP");
}

function parseSignature(text: string): Uint8Array {
  if (text === "") throw unusable(`the job has no ${SIGNATURE_FIELD}: sign the file with SHA-256 and ECDSA`);
  let signature: Uint8Array;
  try {
    signature = fromBase64(text, `the job's ${SIGNATURE_FIELD}`);
  } catch (error) {
    throw unusable(messageOf(error));
  }
  if (isDerOfP256(signature)) return signature;
  throw unusable(
    `the job's ${SIGNATURE_FIELD} is not a P-256 signature in DER, as openssl dgst -sha256 -sign makes it`,
  );
}

/** A sequence of two integers of up to 33 bytes. Padding may follow. */
function isDerOfP256(der: Uint8Array): boolean {
  const [r, s] = [der[3], der[5 + der[3]]];
  const isFramed = der[0] === 0x30 && der[2] === 2 && der[4 + r] === 2 && der[1] === 4 + r + s;
  return isFramed && r <= 33 && s <= 33 && der.length >= 2 + der[1];
}

import { Failure } from "./failure.js";
import { isWord, parseDigits } from "./text.js";

export const MAX_URL_LENGTH = 4096;
const SCHEME = "https://";

export interface Url {
  readonly host: string;
  readonly port: number;
  /** The path and the query. A presigned query is a secret. */
  readonly target: string;
}

/** `base` is what a redirect starts from. No Failure quotes the text. */
export function parseUrl(text: string, base?: Url): Url {
  const fail = (problem: string): Failure => new Failure("download", `the file's URL ${problem}`);
  if (text.length > MAX_URL_LENGTH) throw fail(`is longer than ${MAX_URL_LENGTH} characters`);
  if (!isWord(text, "-._~:/?#[]@!$&'()*+,;=%|")) throw fail("is empty, or has characters that no URL has");
  const [reference] = text.split("#");
  const [path] = reference.split("?");
  const hasScheme = path.split("/")[0].includes(":");
  if (base && !hasScheme && !path.startsWith("//")) {
    const [basePath] = base.target.split("?");
    const folder = path === "" ? basePath : basePath.slice(0, path[0] === "/" ? 0 : basePath.lastIndexOf("/") + 1);
    return { ...base, target: folder + reference };
  }
  const whole = base && !hasScheme ? `https:${reference}` : reference;
  if (whole.slice(0, SCHEME.length).toLowerCase() !== SCHEME) throw fail("is not https");
  const [authority] = whole.slice(SCHEME.length).split("?")[0].split("/");
  const [host, portText = "443", ...rest] = authority.split(":");
  const port = parseDigits(portText, 10);
  if (!isWord(host, "-._") || !port || port > 0xffff || rest.length > 0) throw fail("has no valid host and port");
  const target = whole.slice(SCHEME.length + authority.length);
  return { host, port, target: target.startsWith("/") ? target : `/${target}` };
}

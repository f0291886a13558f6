// Whether a server's certificates are to be trusted. The SDK's own check passes over a broken link, takes the name
// from any certificate of the chain, and lets any certificate sign another; so this stands in for it.
import { isIpv4Address } from "./tcp.js";

/** The server's certificate, and the authorities above it that the server sends. */
export const MAX_CHAIN_LENGTH = 4;

export interface Certificate {
  readonly dnsNames: readonly string[];
  readonly addresses: readonly string[];
  /** In milliseconds since 1970. */
  readonly validity: { readonly from: number; readonly to: number };
  /** How many authorities may stand between this and a server. Undefined unless it may sign certificates. */
  readonly pathLength: number | undefined;
  isSignedBy(issuer: Uint8Array): boolean;
}

export interface ChainCheck {
  readonly chain: readonly Uint8Array[];
  readonly authorities: readonly Uint8Array[];
  readonly host: string;
  readonly now: number;
}

/** Throws unless each certificate is signed by the next, up to one that an authority has signed. */
export function checkChain(
  { chain, authorities, host, now }: ChainCheck,
  read: (der: Uint8Array) => Certificate,
): void {
  for (let depth = 0; depth < Math.min(chain.length, MAX_CHAIN_LENGTH); depth++) {
    const certificate = read(chain[depth]);
    const { validity, pathLength = -1 } = certificate;
    if (depth === 0 && !isFor(certificate, host)) throw new Error("the server's certificate is for another name");
    if (depth > 0 && pathLength < depth - 1) break;
    if (!(validity.from <= now && now <= validity.to)) {
      throw new Error("a certificate of the server has expired or is not valid yet");
    }
    if (authorities.some((authority) => certificate.isSignedBy(authority))) return;
    if (depth + 1 < chain.length && !certificate.isSignedBy(chain[depth + 1])) break;
  }
  throw new Error("the server's certificate is not from a trusted authority");
}

/** RFC 9525: alternative names alone, and a wildcard stands for the whole first label. */
function isFor({ dnsNames, addresses }: Certificate, host: string): boolean {
  if (isIpv4Address(host)) return addresses.includes(host);
  const name = host.toLowerCase();
  const dot = name.indexOf(".");
  const wildcard = dot > 0 && name.includes(".", dot + 1) ? `*${name.slice(dot)}` : name;
  return dnsNames.some((pattern) => [name, wildcard].includes(pattern.toLowerCase()));
}

import TCP from "embedded:io/socket/tcp";
import RNG from "rng";
import { viewOf } from "../../binary.js";
import type { Network } from "../../network.js";
import type { Link } from "./link.js";
import { TcpConnection } from "./tcp.js";
import { TlsConnection } from "./tls.js";

const SEED_LENGTH = 256;

export function openNetwork(link: Link): Network {
  function randomBytes(length: number): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(length);
    link.fillRandom(bytes);
    return bytes;
  }

  return {
    isUp: () => link.isUp(),
    connect({ host, port, tls }) {
      if (!tls) return new TcpConnection(TCP, link, host, port);
      // Left alone, the SDK's TLS makes its keys from C's rand(), which is the same at every start.
      RNG.init(randomBytes(SEED_LENGTH).buffer);
      return new TlsConnection(new TcpConnection(TCP, link, host, port), host, tls);
    },
    random: () => viewOf(randomBytes(4)).getUint32(0) / 2 ** 32,
  };
}

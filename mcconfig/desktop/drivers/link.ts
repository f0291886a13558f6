// biome-ignore lint/style/useNodejsImportProtocol: this is the SDK's module
import Net from "net";
import type { Link } from "../../../hal/moddable/network/link.js";
import { fillRandom } from "./natives.js";

export default function openLink(): Link {
  return {
    isUp: () => true,
    resolve(host, done) {
      // The SDK looks at a name's first address alone, and for this name that may be IPv6's.
      if (host === "localhost") done("127.0.0.1");
      else Net.resolve(host, (_name, address) => done(address));
    },
    fillRandom,
  };
}

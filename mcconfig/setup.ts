// The SDK runs each module whose name starts with "setup/" before the application's main. Under that name, no
// relative import would be found.
import config from "mc/config";
import Modules from "modules";

export default function setup(done: () => void): void {
  (Modules.importNow(config.xsboot.updater) as () => void)();
  done();
}

import { packagePath } from "../../../../hal/node/files.js";
import { onlineFirmware, slirp } from "../../../support/arm-cloud.js";
import { ARM_RUN } from "../../../support/arm-needs.js";

export const ONLINE = [...ARM_RUN, slirp()];

export function ballastFirmware(board) {
  return onlineFirmware(board, { application: packagePath("test/hal/nxp/ethernet/ballast-app.ts") });
}

/** For a run's `wire`: the router's cable, with some of its methods replaced by those that `change` gives. */
export function cableWith(change) {
  return (router, mock) => ({
    modes: () => router.modes(),
    send: (frame) => router.send(frame),
    receive: () => router.receive(),
    ...change(router, mock),
  });
}

import { ARM_RUN } from "../../../test/support/arm-needs.js";
import { describeWith } from "../../../test/support/needs.js";
import { testThermostat } from "./suite.js";

describeWith(ARM_RUN, "as ARM code", () => testThermostat({ cpu: true }));

import { testThermostat } from "../../examples/thermostat/test/suite.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";

describeWith(ARM_RUN, "the thermostat as ARM code", () => testThermostat({ cpu: true }));

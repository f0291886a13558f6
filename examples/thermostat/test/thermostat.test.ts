import { testThermostat } from "./suite.js";

testThermostat({});

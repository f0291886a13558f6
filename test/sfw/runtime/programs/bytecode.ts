import { sharedTrials } from "./shared-trials.js";
import { report, sleep } from "./trials.js";

function fail(sensor) {
  const reading = sensor.read();
  return reading;
}

await report(sharedTrials);
await report({
  case: () => "Éa".toUpperCase(),
  toLocaleString: () => (1).toLocaleString(),
  absent: () => [typeof Date, typeof RegExp, typeof Math["s".concat("in")], typeof Intl].join(),
});
await sleep(10);
const sensor = {
  read() {
    throw new Error("the sensor is gone");
  },
};
fail(sensor);

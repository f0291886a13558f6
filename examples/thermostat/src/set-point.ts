import storage from "embedded:storage/key-value";

const [LOWEST, DEFAULT, HIGHEST, STEP] = [5, 20, 30, 0.5];

/** In tenths of a degree. */
const settings = storage.open({ path: "thermostat", format: "int16" });

/** In °C. */
export let setPoint = (settings.read("setPoint") ?? 10 * DEFAULT) / 10;

export function raiseSetPoint(): void {
  setPoint = setPoint + STEP > HIGHEST ? LOWEST : setPoint + STEP;
  settings.write("setPoint", 10 * setPoint);
}

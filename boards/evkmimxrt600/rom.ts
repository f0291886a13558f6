import { skbootRom } from "../../hal/nxp/m33/skboot.js";
import { RT600_ROM } from "../boot-roms.js";

export const attach = skbootRom(RT600_ROM);

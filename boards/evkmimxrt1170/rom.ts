import { habRom } from "../../hal/nxp/imxrt/hab.js";
import { RT1170_ROM } from "../boot-roms.js";

export const attach = habRom(RT1170_ROM);

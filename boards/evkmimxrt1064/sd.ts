export { attach } from "../evkmimxrt1060/sd.js";

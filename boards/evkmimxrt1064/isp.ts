export { fuses, uart, usb } from "../evkmimxrt1060/isp.js";

export { aliyunSource as default } from "../sfw/cloud/aliyun/index.js";

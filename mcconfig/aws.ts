export { awsSource as default } from "../sfw/cloud/aws/index.js";

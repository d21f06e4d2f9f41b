export { visitHandler as handler } from "../lib/aws/visit-handler.js";

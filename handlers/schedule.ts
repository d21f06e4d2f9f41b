export { scheduleHandler as handler } from "../lib/aws/schedule-handler.js";

export { apiHandler as handler } from "../lib/api/handler.js";

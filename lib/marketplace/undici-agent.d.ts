// Importing the agent alone leaves out fetch, WebSocket and the mocks, which are most of undici's size.
declare module "undici/lib/dispatcher/agent.js" {
  import { Agent } from "undici";
  export default Agent;
}

// Stands in for Lambda's runtime: loads the handler named in the arguments, and answers events from the parent process.
import { pathToFileURL } from "node:url";

const [, path, name] = /^(.*)\.(\w+)$/.exec(process.argv[2]);
const loading = import(pathToFileURL(`${path}.js`).href);

process.on("message", async (event) => {
  try {
    process.send({ result: await (await loading)[name](event, {}) });
  } catch (error) {
    process.send({ error: error.stack });
  }
});

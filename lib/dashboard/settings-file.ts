import { MAX_JSON_BYTES } from "../base/json.js";
import { act, onPress } from "./actions.js";
import { api, messageOf } from "./api.js";
import { byId } from "./dom.js";
import { replaceSettings, say } from "./form/settings-form.js";
import { patchFromFile, portable } from "./portable-settings.js";
import { saveSettings } from "./runs.js";

const chooser = byId<HTMLInputElement>("settings-file");

async function load(file: File): Promise<void> {
  try {
    if (file.size > MAX_JSON_BYTES) throw new Error("it is larger than 1 MB");
    const patch = patchFromFile(new Uint8Array(await file.arrayBuffer()));
    replaceSettings(await api("PUT", "/setting", patch), `Loaded and saved ${file.name}.`);
  } catch (error) {
    say(`${file.name} was not loaded: ${messageOf(error)}`, "bad");
  }
}

export function offerSettingsFiles(): void {
  onPress("download-settings", async () => saveSettings("settings", portable(await api("GET", "/setting"))));
  byId("load-settings").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    const [file] = chooser.files ?? [];
    // Otherwise the same file could not be chosen again.
    chooser.value = "";
    if (file) void act(byId("load-settings"), () => load(file));
  });
}

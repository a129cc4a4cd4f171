// Update, export and import, restart and factory reset.

import { adapter } from "../core/adapter.js";
import { get, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { t } from "../core/language.js";
import { forgetSamples } from "../core/samples.js";
import { facts, foldout, notice, paragraph } from "../parts/blocks.js";
import { download } from "../parts/download.js";
import { field, textInput } from "../parts/fields.js";
import { confirmed, form, submitButton } from "../parts/form.js";

const UPDATE_SECONDS = 600;
const LARGEST_EXPORT = 65_536;

function chosenFile(input) {
  if (!input.files.length) throw { setting: input.name, problem: "no_file" };
  return input.files[0];
}

/** A restart ends the session, so polling then leads to the sign-in by itself. */
async function install(progress, path, body) {
  progress(t("system.installing"));
  const { version } = await post(path, body, UPDATE_SECONDS);
  // The new firmware brings its own page.
  addEventListener("signedout", () => location.reload());
  return notice("good", t("system.installed", version), paragraph(t("system.restarting")));
}

export function updateForms() {
  const bundle = h("input", { type: "file", name: "bundle" });
  const url = textInput("url", { inputmode: "url" });
  const state = adapter.status.update?.state;
  return [
    facts([[t("fact.firmware"), adapter.status.fw_version]]),
    ["trial", "rolled_back"].includes(state) && notice("warn", t(`system.${state}`)),
    form(field(t("system.bundle"), bundle), submitButton(t("system.install")),
      (progress) => install(progress, "update", chosenFile(bundle))),
    foldout(t("system.from_url"), form(field(t("system.url"), url), submitButton(t("system.fetch")),
      (progress) => install(progress, "update/fetch", { url: url.value.trim() }))),
  ];
}

async function readExport(file) {
  try {
    return JSON.parse(await file.slice(0, LARGEST_EXPORT).text());
  } catch {
    throw { error: "not_an_export" };
  }
}

export function backupForms() {
  const file = h("input", { type: "file", name: "export", accept: ".json" });
  return [
    form(null, submitButton(t("system.export"), "plain"), async () => {
      download("settings", await get("settings/export"));
    }),
    form(field(t("system.export_file"), file), submitButton(t("system.import"), "plain"), async () => {
      const { skipped } = await post("settings/import", await readExport(chosenFile(file)));
      const leftOut = skipped.length > 0 && t("system.skipped", skipped.join(", "));
      return notice("good", t("system.imported"), paragraph(leftOut));
    }),
  ];
}

export function restartForm() {
  return form(null, submitButton(t("system.restart"), "plain"), async () => {
    await post("restart");
    return notice("wait", t("system.restarting"));
  });
}

export function resetForm() {
  return form(null, submitButton(t("system.reset"), "plain.danger"), async () => {
    if (!(await confirmed(t("system.reset_question"), t("section_lead.reset"), t("system.reset")))) return null;
    await post("factory-reset");
    forgetSamples();
    return notice("good", t("system.erased"), paragraph(t("sign_in.join")));
  });
}

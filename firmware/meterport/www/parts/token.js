// The API token, which the adapter shows once, and other text to take away.

import { adapter } from "../core/adapter.js";
import { post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { t } from "../core/language.js";
import { button } from "./blocks.js";
import { confirmed, form, submitButton } from "./form.js";
import { icon } from "./icons.js";
import { hasSecret } from "./setting-fields.js";

const COPIED_MS = 2000;

export function copyable(text) {
  const shown = h("code", text);
  const label = (iconName, name) => [icon(iconName), h("span.unseen", t(`form.${name}`))];
  const copy = button(label("copy", "copy"), () => {
    getSelection().selectAllChildren(shown);
    // navigator.clipboard exists only over HTTPS, and the wizard runs over plain HTTP.
    if (document.execCommand("copy")) fill(copy, label("check", "copied"));
    setTimeout(() => fill(copy, label("copy", "copy")), COPIED_MS);
  }, "inset");
  return h("div.copyable", shown, copy);
}

export async function makeToken() {
  const { token } = await post("token");
  adapter.settings.secrets["api.token"] = true;
  return token;
}

export const tokenDisplay = (token) => [copyable(token), h("p.hint", t("token.once"))];

export function tokenForm() {
  const label = t("token.make");
  return form(null, submitButton(label, "plain"), async () => {
    const goOn = !hasSecret("api.token") || (await confirmed(t("token.question"), t("token.consequence"), label));
    return goOn && tokenDisplay(await makeToken());
  });
}

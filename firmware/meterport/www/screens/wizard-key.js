// The wizard's key form, and what the chosen operator's meters need.

import { adapter, refresh, saveSettings } from "../core/adapter.js";
import { fill, h } from "../core/dom.js";
import { t } from "../core/language.js";
import { foldout, liveRegion, notice, paragraph } from "../parts/blocks.js";
import { field, switchInput } from "../parts/fields.js";
import { form, submitButton } from "../parts/form.js";
import { changesOf, settingField, storedValue } from "../parts/setting-fields.js";

// Until then, the adapter's status may still judge the keys from before.
const KEYS_APPLIED_MS = 600;

// The adapter never gives a key back. Kept here, a slip can be mended without typing all of it again.
export const typedKeys = new Map();

function operatorNotice({ name, ports, keys }) {
  return notice("info", t("wizard.enable"),
    paragraph(t("wizard.how_to_enable", name)),
    h("ul", ports.map(({ meter, connector }) => h("li", h("strong", `${meter}: `), t(`port.${connector}`)))),
    keys > 1 && paragraph(t("wizard.two_keys")));
}

export function keyForm(onSaved) {
  const fields = ["operator", "key", "auth_key", "mep_key"].map((name) => settingField(`meter.${name}`));
  const [operator, key, authKey, mepKey] = fields;
  const about = liveRegion();
  const secondKey = foldout(t("wizard.second_key"), authKey.element);
  const isMep = switchInput("mep");
  const mepChoice = field(t("wizard.mep"), isMep);

  function arrange() {
    const chosen = adapter.operators.find(({ id }) => id === operator.input.value);
    fill(about, chosen && operatorNotice(chosen));
    mepChoice.hidden = !chosen?.ports.some(({ connector }) => connector === "mep");
    isMep.checked &&= !mepChoice.hidden;
    key.element.hidden = secondKey.hidden = isMep.checked;
    mepKey.element.hidden = !isMep.checked;
    secondKey.open ||= chosen?.keys > 1 || Boolean(authKey.change());
  }

  async function save() {
    const keys = isMep.checked ? [mepKey] : [key, authKey];
    const changes = changesOf([operator, ...keys]);
    if (isMep.checked !== wasMep) changes["meter.protocol"] = isMep.checked ? "mep" : "auto";
    await saveSettings(changes);
    keys.forEach(({ name, input }) => typedKeys.set(name, input.value));
    await new Promise((resolve) => setTimeout(resolve, KEYS_APPLIED_MS));
    adapter.reading = null;
    await refresh("status");
    onSaved();
  }

  const wasMep = (isMep.checked = storedValue("meter.protocol") === "mep" && Boolean(operator.input.value));
  for (const { name, input } of [key, authKey, mepKey]) {
    input.value = typedKeys.get(name) ?? "";
    input.oninput?.();
  }
  operator.input.onchange = isMep.onchange = arrange;
  arrange();
  return form([operator.element, about, mepChoice, key.element, mepKey.element, secondKey],
    submitButton(t("wizard.next")), save);
}

// Fields for settings, made from the adapter's schema. A new setting needs nothing here but its texts.

import { adapter, saveSettings } from "../core/adapter.js";
import { h } from "../core/dom.js";
import { lookUp, t } from "../core/language.js";
import { notice } from "./blocks.js";
import { checkbox, field, keyField, passwordField, select, switchInput, textArea, textInput } from "./fields.js";
import { form, submitButton } from "./form.js";

const TEXT_AREA_ROWS = { key: 2, mep_key: 2, certificates: 4, private_key: 4, factors: 2, layout: 3 };

export const storedValue = (name) => adapter.settings.values[name];

export const hasSecret = (name) => adapter.settings.secrets[name];

function choiceLabel(choice) {
  const operator = adapter.operators.find(({ id }) => id === choice);
  return operator?.name ?? lookUp("choice", choice) ?? choice;
}

function inputFor({ name, kind, choices }) {
  if (choices) return select(name, choices.map((choice) => [choice, choiceLabel(choice)]));
  if (kind === "switch") return switchInput(name);
  if (TEXT_AREA_ROWS[kind]) return textArea(name, TEXT_AREA_ROWS[kind]);
  return textInput(name, { inputmode: { number: "numeric", mqtt_url: "url" }[kind] });
}

function fieldFor({ name, kind, secret }, input) {
  const make = kind === "key" ? keyField : secret && !TEXT_AREA_ROWS[kind] ? passwordField : field;
  return make(t(`setting.${name}`), input, lookUp("help", name));
}

/** `change()` is undefined while there is nothing to store; `reset()` shows what is stored. */
export function settingField(name) {
  const description = adapter.schema.find((each) => each.name === name);
  const input = inputFor(description);
  const element = fieldFor(description, input);
  const property = description.kind === "switch" ? "checked" : "value";
  const remove = h("input", { type: "checkbox" });
  const removal = checkbox([t("form.remove"), h("span.unseen", ": ", t(`setting.${name}`))], remove);
  if (description.secret) element.append(removal);

  function reset() {
    input[property] = description.secret ? "" : storedValue(name);
    input.placeholder = hasSecret(name) ? t("form.stored") : "";
    removal.hidden = !hasSecret(name);
    remove.checked = false;
    input.oninput?.();
  }

  function change() {
    if (description.secret) return input.value || (remove.checked ? null : undefined);
    return String(input[property]) === String(storedValue(name)) ? undefined : input[property];
  }

  reset();
  return { name, element, input, change, reset };
}

export const elementsOf = (fields) => fields.map(({ element }) => element);

export const changesOf = (fields) =>
  Object.fromEntries(fields.map(({ name, change }) => [name, change()]).filter(([, value]) => value !== undefined));

export async function saveFields(fields) {
  await saveSettings(changesOf(fields));
  fields.forEach(({ reset }) => reset());
  return notice("good", t("form.saved"));
}

export function settingsForm(names) {
  const fields = names.map(settingField);
  return form(elementsOf(fields), submitButton(t("form.save")), () => saveFields(fields));
}

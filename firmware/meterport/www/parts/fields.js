// Labelled inputs, each with a place for what is wrong with it.

import { fill, h, uniqueId } from "../core/dom.js";
import { t } from "../core/language.js";
import { button } from "./blocks.js";

const KEY_DIGITS = 32;
const VERBATIM = { autocomplete: "off", autocapitalize: "off", autocorrect: "off", spellcheck: "false" };

export const textInput = (name, attributes) => h("input", { name, ...VERBATIM, ...attributes });

export const textArea = (name, rows) => h("textarea.code", { name, rows, ...VERBATIM });

/** `options` are pairs of a value and its label. */
export const select = (name, options) =>
  h("select", { name }, options.map(([value, label]) => new Option(label, value)));

export function field(label, input, hint, beside) {
  const id = (input.id = uniqueId());
  input.setAttribute("aria-describedby", `${id}-problem ${id}-hint`);
  return h(input.type === "checkbox" ? "div.field.toggle" : "div.field",
    h("label", { for: id }, label),
    h("div.control", input, beside),
    h("p.problem", { id: `${id}-problem` }),
    h("p.hint", { id: `${id}-hint` }, hint));
}

export const switchInput = (name) => h("input", { name, type: "checkbox", role: "switch" });

export const checkbox = (label, input) => h("label.check", input, label);

export function passwordField(label, input, hint) {
  input.type = "password";
  const reveal = button(t("form.show"), () => {
    const wasHidden = input.type === "password";
    input.type = wasHidden ? "text" : "password";
    fill(reveal, t(wasHidden ? "form.hide" : "form.show"));
  }, "inset");
  return field(label, input, hint, reveal);
}

/** Where the key's own digits are in the text: the adapter counts positions without the separators. */
export const keyDigitOffsets = (text) =>
  [...text.replace(/0x/gi, "  ").matchAll(/[\p{L}\d]/gu)].map((match) => match.index);

/** Counts along, since a skipped character is the usual slip when copying from paper. */
export function keyField(label, input, hint) {
  const counter = h("span.counter");
  input.classList.add("key");
  input.oninput = () => {
    const digits = keyDigitOffsets(input.value.normalize("NFKC")).length;
    fill(counter, digits > 0 && `${digits} / ${KEY_DIGITS}`);
    counter.classList.toggle("good", digits === KEY_DIGITS && !/[g-wyz]/i.test(input.value));
  };
  return field(label, input, hint, counter);
}

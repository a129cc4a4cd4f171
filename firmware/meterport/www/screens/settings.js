// Every setting of the schema, sorted into pages.

import { adapter, loadOnce, refresh } from "../core/adapter.js";
import { h } from "../core/dom.js";
import { lookUp, t } from "../core/language.js";
import { badge, card, foldout, heading, notice, paragraph } from "../parts/blocks.js";
import { haltedNotices } from "../parts/halted.js";
import { icon } from "../parts/icons.js";
import { layoutForm } from "../parts/layout.js";
import { mqttForm } from "../parts/mqtt.js";
import { settingsForm } from "../parts/setting-fields.js";
import { tokenForm } from "../parts/token.js";
import { wifiPicker } from "../parts/wifi.js";
import { passwordForm, signOutForm, wrappedKeyForm } from "./settings-access.js";
import { backupForms, resetForm, restartForm, updateForms } from "./settings-system.js";

const PAGE_ICONS = {
  meter: "meter", keys: "key", values: "sliders", network: "wifi", mqtt: "send", outputs: "plug", access: "lock",
  system: "refresh",
};

const wifiSection = () => (adapter.setup.has_wifi ? wifiPicker() : paragraph(t("error.no_wifi")));

// Page, section, the settings that it takes, and what it shows for them. A setting goes to the first that matches.
const SECTIONS = [
  ["meter", "general", /^(name|meter\.(operator|number|timezone))$/],
  ["keys", "key", /^meter\.(auth_)?key/],
  ["keys", "next_key", /^meter\.next/],
  ["keys", "polled_keys", /^meter\.(mep_|password)/],
  ["keys", "wrapped", null, wrappedKeyForm],
  ["values", "layout", /^meter\.layout/, layoutForm],
  ["values", "scale", /^meter\.(factors|.*ratio)/],
  ["meter", "line", /^meter\.(line|connector|protocol|radio)/],
  ["meter", "polling", /^meter\./, (names) => foldout(t("form.more"), settingsForm(names))],
  ["network", "wifi", /^wifi\./, wifiSection],
  ["network", "addresses", /^network\./],
  ["mqtt", "mqtt", /^mqtt\./, mqttForm],
  ["outputs", "modbus", /^modbus\./],
  ["outputs", "shelly", /^shelly\./],
  ["outputs", "homewizard", /^homewizard\./],
  ["outputs", "prometheus", /^prometheus\./],
  ["access", "password", /^admin\./, passwordForm],
  ["access", "token", /^api\./, tokenForm],
  ["access", "https", /^web\./],
  ["access", "session", null, signOutForm],
  ["system", "other", /./],
  ["system", "update", null, updateForms],
  ["system", "backup", null, backupForms],
  ["system", "restart", null, restartForm],
  ["system", "reset", null, resetForm],
];

const sectionOf = (name) => SECTIONS.find(([, , pattern]) => pattern?.test(name));

function sectionCard(row) {
  const [page, section, pattern, show = settingsForm] = row;
  const names = adapter.schema.map(({ name }) => name).filter((name) => sectionOf(name) === row);
  const [lead, exposure] = [lookUp("section_lead", section), lookUp("exposure", section)];
  return (names.length > 0 || !pattern) && card(t(`section.${section}`),
    lead && h("p.hint", lead),
    exposure && notice("warn", t("form.exposure"), paragraph(exposure)),
    show(names),
    page === "outputs" && haltedNotices(`outputs.${section}`));
}

function pageMenu(current) {
  return h("nav.card.menu", { "aria-label": t("tab.settings") }, Object.entries(PAGE_ICONS).map(([page, iconName]) =>
    h("a", { href: `#settings/${page}`, "aria-current": page === current && "page" },
      badge(iconName), h("span", t(`page.${page}`), h("small", t(`page_lead.${page}`))), icon("next"))));
}

export async function settingsScreen(page) {
  if (!PAGE_ICONS[page]) return h("div.stack.index", heading(t("tab.settings")), pageMenu());
  await loadOnce("schema", "operators");
  await refresh("settings", "status");
  return h("div.settings", pageMenu(page), h("div.stack",
    h("a.back", { href: "#settings" }, icon("back"), t("tab.settings")),
    heading(t(`page.${page}`)),
    SECTIONS.filter(([each]) => each === page).map(sectionCard)));
}

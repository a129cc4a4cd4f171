// Choosing a Wi-Fi from a scan, and following the attempt to join it.

import { adapter, refresh, watch } from "../core/adapter.js";
import { get, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { t } from "../core/language.js";
import { button, liveRegion, notice, paragraph } from "./blocks.js";
import { field, passwordField, textInput } from "./fields.js";
import { explain, form, submitButton } from "./form.js";
import { icon } from "./icons.js";

export const signalWord = (rssi) => t(`wifi.${rssi > -60 ? "strong" : rssi > -75 ? "fair" : "weak"}`);

function attemptNotice() {
  const { ssid, state } = adapter.status.wifi.attempt ?? adapter.status.wifi;
  if (!ssid || state === "idle") return null;
  const tone = { connected: "good", connecting: "wait" }[state] ?? "bad";
  return notice(tone, t(`wifi_state.${state}`, ssid), tone !== "good" && paragraph(t(`wifi_advice.${state}`)));
}

function networkChoice(network, onchange) {
  return h("label.network",
    h("input", { type: "radio", name: "network", onchange }),
    h("span", network.ssid ?? t("wifi.other"),
      network.ssid && h("small", signalWord(network.rssi), !network.secured && ` · ${t("wifi.open")}`)),
    network.ssid && network.secured && icon("lock"));
}

export function wifiPicker() {
  const ssid = textInput("wifi.ssid");
  const password = textInput("wifi.password");
  const ssidField = field(t("setting.wifi.ssid"), ssid);
  const secretField = passwordField(t("setting.wifi.password"), password);
  const list = h("div.networks", { role: "radiogroup", "aria-label": t("wifi.networks") });
  const [scanning, attempt] = [liveRegion(), liveRegion()];
  const connect = submitButton(t("wifi.connect"));
  let stateBefore;

  function choose(network) {
    if (!network) list.querySelectorAll("input").forEach((radio) => (radio.checked = false));
    ssid.value = network?.ssid ?? "";
    ssidField.hidden = !network || Boolean(network.ssid);
    secretField.hidden = !network?.secured;
    connect.hidden = !network;
  }

  async function scan() {
    choose(null);
    fill(list);
    fill(scanning, notice("wait", t("wifi.scanning")));
    let networks = [];
    try {
      networks = await get("wifi");
      fill(scanning);
    } catch (failure) {
      fill(scanning, notice("bad", explain(failure)));
    }
    fill(list, [...networks, { secured: true }].map((network) => networkChoice(network, () => choose(network))));
  }

  async function join() {
    await post("wifi", { ssid: ssid.value, password: secretField.hidden ? "" : password.value });
    // The access point may be changing its channel just now. Polling then picks the attempt up.
    await refresh("status").catch(() => {});
  }

  function showAttempt() {
    const { state } = adapter.status.wifi.attempt ?? {};
    if (state === "connected" && stateBefore === "connecting") choose(null);
    stateBefore = state;
    fill(attempt, attemptNotice());
  }

  scan();
  watch(showAttempt, true);
  return form([scanning, list, ssidField, secretField, attempt], [connect, button(t("wifi.rescan"), scan)], join);
}

// The net power, large, with its direction in words, colour and motion.

import { h } from "../core/dom.js";
import { formatNumber, t } from "../core/language.js";
import { netPower } from "../core/samples.js";
import { badge } from "./blocks.js";

export function powerDisplay(reading) {
  const watts = netPower(reading)?.value;
  const direction = watts > 0 ? "import" : watts < 0 ? "export" : "idle";
  const end = (name) => h("div", badge(name), h("small", t(`live.${name}`)));
  return h(`div.power.${direction}`,
    h("p.direction", t(watts === undefined ? "live.no_power" : `live.${direction}`)),
    h("p.watts", watts === undefined ? "–" : formatNumber(Math.abs(watts)), h("span", " W")),
    h("div.flow", { "aria-hidden": "true" }, end("pylon"), h("div.wire"), end("home")));
}

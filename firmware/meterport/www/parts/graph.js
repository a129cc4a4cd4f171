// Net power over time: import above the zero line, export below it, and nothing where there was no reading.

import { h, svg } from "../core/dom.js";
import { formatNumber, t } from "../core/language.js";
import { WINDOW_MS } from "../core/samples.js";

const LEAST_SPAN_W = 100;
const MOST_STEPS = 5;

/** Round values from the top down, which take in zero and all of `watts`. */
function gridLevels(watts) {
  const [low, high] = [Math.min(0, ...watts), Math.max(0, ...watts)];
  const leastStep = Math.max(high - low, LEAST_SPAN_W) / (MOST_STEPS - 1);
  const decade = 10 ** Math.floor(Math.log10(leastStep));
  const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= leastStep);
  const bottom = Math.floor(low / step);
  const top = Math.max(Math.ceil(high / step), bottom + 2);
  return Array.from({ length: top - bottom + 1 }, (_, index) => (top - index) * step);
}

/** The plot is 100 by 100, and is stretched to fit. */
function plot(runs, now, levels) {
  const x = (at) => (100 - (100 * (now - at)) / WINDOW_MS).toFixed(2);
  const y = (watts) => ((100 * (levels[0] - watts)) / (levels[0] - levels.at(-1))).toFixed(2);
  const trace = (run) => `M${run.map(({ at, watts }) => [x(at), y(watts)]).join("L")}h0`;
  const area = (run) => `${trace(run)}V${y(0)}H${x(run[0].at)}z`;
  const stop = (side) => svg(`stop.${side}`, { offset: y(0) / 100 + 0.001 });
  return svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("linearGradient", { id: "direction", gradientUnits: "userSpaceOnUse", x2: 0, y2: 101 },
      stop("import"), stop("export")),
    levels.map((level) => svg(level ? "path.grid" : "path.zero", { d: `M0,${y(level)}H100` })),
    runs.map((run) => [svg("path.area", { d: area(run) }), svg("path.trace", { d: trace(run) })]));
}

export function graph(runs, now) {
  const watts = runs.flat().map((sample) => sample.watts);
  const levels = gridLevels(watts);
  const extremes = [Math.min(...watts), Math.max(...watts)].map((value) => formatNumber(value));
  const summary = watts.length ? t("live.summary", ...extremes, runs.length - 1) : t("live.no_samples");
  return h("div.graph", { role: "img", "aria-label": summary },
    h("div.levels", levels.map((level) => h("span", `${formatNumber(level)} W`))),
    plot(runs, now, levels),
    h("div.minutes", [5, 4, 3, 2, 1].map((ago) => h("span", ago === 5 ? "−5 min" : `−${ago}`)),
      h("span", t("live.now"))));
}

export const graphLegend = () =>
  h("div.legend", { "aria-hidden": "true" },
    ["import", "export"].map((side) => h(`small.${side}`, t(`legend.${side}`))));

// Parts of the firmware that have failed and wait for their next start.

import { adapter, watch } from "../core/adapter.js";
import { fill } from "../core/dom.js";
import { lookUp, t } from "../core/language.js";
import { liveRegion, notice, paragraph } from "./blocks.js";

function haltedNotice([part, error]) {
  const output = part.startsWith("outputs.") && lookUp("section", part.slice("outputs.".length));
  const cause = error === "MemoryError" ? "memory" : output && error.startsWith("OSError") ? "port" : "other";
  return notice("bad", t("halted.title", output || part), paragraph(t(`halted.${cause}`, error)));
}

/** Of every part, or of the one that is named. */
export function haltedNotices(only) {
  const region = liveRegion();
  watch(() => {
    const halted = Object.entries(adapter.status.system?.halted ?? {});
    fill(region, halted.filter(([part]) => !only || part === only).map(haltedNotice));
  }, true);
  return region;
}

// Plain names and readable values for the registers of a reading.

import { formatNumber, formatTime, lookUp, t } from "./language.js";

const CLOCK = "0-0:1.0.0";
const IN_THOUSANDS = ["Wh", "varh", "VAh"];

// The quantities of L1 are numbered from 21, those of L2 from 41, and those of L3 from 61.
const PHASE_STEP = 20;

/** Undefined for a register that has no text. `medium` is what a sub-meter measures, like "gas". */
export function registerName(code, medium) {
  const [group, channel, quantity, processing, tariff] = code.split(/\D/).map(Number);
  const named = (...parts) => lookUp("register", parts.join("."));
  const qualified = (name, qualifier) => name && (qualifier ? `${name}, ${qualifier}` : name);
  const exact = named(quantity, processing, tariff);
  const subMeter = channel > 0 && t("live.channel", channel);
  if (group !== 1) return qualified(lookUp("medium", medium) ?? exact, subMeter);
  const phase = quantity <= 4 * PHASE_STEP ? Math.floor((quantity - 1) / PHASE_STEP) : 0;
  const name = named(quantity - Math.max(phase, 0) * PHASE_STEP, processing);
  return exact ?? qualified(qualified(name, phase > 0 && `L${phase}`), tariff > 0 && t("live.tariff", tariff));
}

/** The value and its unit. Energy is in kWh, as on the meter's display and on the bill. */
export function registerValue(code, { value, time }, unit = "") {
  if (code === CLOCK) return [time ? formatTime(time) : "–", ""];
  if (typeof value === "string") return [value, ""];
  return IN_THOUSANDS.includes(unit) ? [formatNumber(value / 1000, 3), `k${unit}`] : [formatNumber(value), unit];
}

// The last five minutes of net power. They live in this browser tab only: the adapter keeps no history.

import { recall, remember } from "./storage.js";

export const WINDOW_MS = 300_000;

// The page asks once a second, so it may miss one reading of a meter that is as fast.
const POLL_SLACK_MS = 1500;

let samples = recall("sessionStorage", "samples") ?? [];
let interrupted = false;

/** P+ minus P-, or P+ alone from a meter that has no P-. */
export const netPower = (reading) =>
  reading?.["1-0:16.7.0"] ?? (reading?.["1-0:2.7.0"] ? undefined : reading?.["1-0:1.7.0"]);

/** Takes the answer to each poll, or null. The adapter repeats a reading until the next, and a repeat is no sample. */
export function addSample(reading, now, intervalMs) {
  const power = netPower(reading);
  if (!power) {
    interrupted = true;
    return;
  }
  const identity = JSON.stringify(power.time ? power : Object.values(reading).map((entry) => entry.value));
  if (identity === samples.at(-1)?.identity) return;
  samples = samples.filter(({ at }) => at <= now && at > now - WINDOW_MS);
  samples.push({ at: now, time: power.time, watts: power.value, identity, interrupted, intervalMs });
  interrupted = false;
  remember("sessionStorage", "samples", samples);
}

export function forgetSamples() {
  samples = [];
  remember("sessionStorage", "samples", samples);
}

/** By the meter's clock where it has one: the page may have seen either sample late. */
const stepMs = (from, to) => (from.time && to.time > from.time ? (to.time - from.time) * 1000 : to.at - from.at);

/** A sample keeps the interval of its own time: missed readings lengthen the one that the adapter learns. */
function follows(previous, sample, intervalNowMs) {
  const intervalMs = sample.intervalMs || intervalNowMs;
  return !sample.interrupted && stepMs(previous, sample) <= intervalMs + Math.max(intervalMs / 2, POLL_SLACK_MS);
}

/** The samples in the window, as runs within which no reading is missing. */
export function unbrokenRuns(now, intervalMs) {
  const runs = [];
  let previous;
  for (const sample of samples.filter(({ at }) => at > now - WINDOW_MS)) {
    if (!previous || !follows(previous, sample, intervalMs)) runs.push([]);
    runs.at(-1).push(sample);
    previous = sample;
  }
  return runs;
}

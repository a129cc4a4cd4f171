// Hands a JSON document to the browser as a file.

import { h } from "../core/dom.js";

const RELEASE_MS = 60_000;

export function download(name, content) {
  const href = URL.createObjectURL(new Blob([JSON.stringify(content, null, 2)], { type: "application/json" }));
  h("a", { href, download: `meterport-${name}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), RELEASE_MS);
}

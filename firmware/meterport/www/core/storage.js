// A phone's captive window may refuse storage. The page then works on, and only forgets at a reload.

/** `area` is "localStorage" or "sessionStorage". */
export function recall(area, name) {
  try {
    return JSON.parse(window[area].getItem(name));
  } catch {
    return null;
  }
}

export function remember(area, name, value) {
  try {
    window[area].setItem(name, JSON.stringify(value));
  } catch {
    // See above.
  }
}

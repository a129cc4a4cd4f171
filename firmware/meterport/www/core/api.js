// Requests to the adapter, strictly one after another: a board has few sockets, and each new one costs a handshake.

const USUAL_SECONDS = 20;

let queue = Promise.resolve();

async function exchange(method, path, body, seconds) {
  const isFile = body instanceof Blob;
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), seconds * 1000);
  try {
    const response = await window.fetch(`/api/v1/${path}`, {
      method,
      headers: { "X-Requested-With": "meterport", "Content-Type": `application/${isFile ? "octet-stream" : "json"}` },
      body: isFile ? body : JSON.stringify(body),
      signal: timeout.signal,
    });
    return { ok: response.ok, answer: await response.json() };
  } catch {
    return { answer: { error: "no_connection" }, dropped: !timeout.signal.aborted };
  } finally {
    clearTimeout(timer);
  }
}

/** Gives the answer, or throws the adapter's error document. */
export function request(method, path, body, seconds = USUAL_SECONDS) {
  const turn = queue.then(async () => {
    let outcome = await exchange(method, path, body, seconds);
    // The adapter closes an idle connection to make room, perhaps just as it is used again.
    if (outcome.dropped && method === "GET") outcome = await exchange(method, path, body, seconds);
    if (outcome.ok) return outcome.answer;
    if (outcome.answer.error === "unauthorized") dispatchEvent(new Event("signedout"));
    throw outcome.answer;
  });
  queue = turn.catch(() => {});
  return turn;
}

export const get = (path, seconds) => request("GET", path, undefined, seconds);

export const post = (path, body = {}, seconds = undefined) => request("POST", path, body, seconds);

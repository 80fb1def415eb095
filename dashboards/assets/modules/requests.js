// Talks to the server.

export class RequestFailed extends Error {}

async function send(url, options = {}) {
  const headers = { Accept: "application/json", ...options.headers };
  const response = await fetch(url, { ...options, headers }).catch(() => {
    throw new RequestFailed("The railtwin server cannot be reached.");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new RequestFailed(body.error ?? `The server answered ${response.status}.`);
}

const read = (response) => response.json();

/** Hands the answer to the browser as a download, and resolves to its name. */
async function saveFile(response) {
  const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return name;
}

/** A list repeats its name; null and undefined are left out. */
export function queryString(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    [value ?? []].flat().map((one) => [name, one]),
  );
  return new URLSearchParams(pairs).toString().replaceAll("%3A", ":");
}

/** The routes under `base`, each called with the `common` parameters. */
export function endpoint(base, common) {
  const url = (route, parameters) => `${base}/${route}?${queryString({ ...common, ...parameters })}`;
  return {
    get: (route, parameters) => send(url(route, parameters)).then(read),
    save: (route, parameters) => send(url(route, parameters)).then(saveFile),
    post: (route, body) =>
      send(url(route), {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(body),
      }).then(read),
  };
}

/** Runs `task` one call at a time. Of the calls made meanwhile only the last is run, so none can pile up. */
export function latestOnly(task) {
  let running = null;
  let waiting = null;
  async function drain() {
    try {
      while (waiting) {
        const next = waiting;
        waiting = null;
        await task(...next);
      }
    } finally {
      running = null;
    }
  }
  return (...args) => {
    waiting = args;
    return (running ??= drain());
  };
}

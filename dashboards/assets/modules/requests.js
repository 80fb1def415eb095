// Talks to the server.

export class RequestFailed extends Error {}

async function send(url, options = {}) {
  const headers = { Accept: "application/json", ...options.headers };
  const response = await fetch(url, { ...options, headers }).catch(() => {
    throw new RequestFailed("The railtwin server cannot be reached.");
  });
  if (response.ok) return response.json();
  const body = await response.json().catch(() => ({}));
  throw new RequestFailed(body.error ?? `The server answered ${response.status}.`);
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
    get: (route, parameters) => send(url(route, parameters)),
    post: (route, body) =>
      send(url(route), {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(body),
      }),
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

// Sends a form, and follows the lines of JSON that come back. Unlike fetch, it can tell how much has gone.

import { RequestFailed } from "../requests.js";

const UNSENT = "The server cannot be reached, or a file has changed since you chose it. Drop it again.";

/** Only whole lines: the last may be still on its way. */
const messagesIn = (text) => text.split("\n").slice(0, -1);

function outcome(request) {
  if (!request.getResponseHeader("Content-Type")?.includes("json")) {
    return { error: `The server answered ${request.status}.` };
  }
  if (request.status !== 200) return JSON.parse(request.responseText);
  const last = JSON.parse(messagesIn(request.responseText).at(-1) ?? '{"stage": ""}');
  return "stage" in last
    ? { error: "The answer was cut short. The same files can safely be sent again." }
    : last;
}

/** Resolves to the last message. If `signal` aborts it, it never settles. */
export function upload(url, body, onProgress, signal) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", url);
    request.setRequestHeader("Accept", "application/json");
    request.upload.onprogress = ({ loaded, total }) =>
      onProgress("Sending", Math.floor((100 * loaded) / total));
    request.onprogress = () => {
      const line = request.status === 200 && messagesIn(request.responseText).at(-1);
      const { stage, percent } = JSON.parse(line || "{}");
      if (stage) onProgress(stage, percent);
    };
    request.onerror = () => reject(new RequestFailed(UNSENT));
    request.onload = () => {
      const message = outcome(request);
      if (message.error) reject(new RequestFailed(message.error));
      else resolve(message);
    };
    signal.addEventListener("abort", () => request.abort());
    request.send(body);
  });
}

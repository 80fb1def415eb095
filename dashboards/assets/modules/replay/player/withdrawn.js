// What a correction or a retraction withdrew takes a replay of the past to tell, so the overview comes without it.

import { latestOnly } from "../../requests.js";

/** @typedef {{from: number, to: number, withdrawn: unknown, hasMoreWithdrawn: boolean}} Overview */

/**
 * @param {import("./player.js").Player} player
 * @param {{get: (route: string, parameters: object) => Promise<unknown>}} server
 */
export function fetchWithdrawn(player, server) {
  const complete = latestOnly(async () => {
    const overview = /** @type {Overview | null} */ (player.overview);
    if (!overview?.hasMoreWithdrawn) return;
    overview.withdrawn = await server.get("withdrawn", { from: overview.from, to: overview.to });
    overview.hasMoreWithdrawn = false;
    if (overview === player.overview) player.emit("overview");
  });
  player.on("overview", complete);
}

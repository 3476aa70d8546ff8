// What this gateway is, and what its caller may do there.

import { get } from "./api.js";

/** If it does not answer, everything is offered, and each page says what is wrong. */
export const gateway = await get("api/gateway").catch(() => ({ formats: [] }));

export const may = (...rights) => rights.every((right) => gateway.rights?.includes(right) ?? true);

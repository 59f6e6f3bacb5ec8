// The choice of an auction, which the address keeps as `market`.

import { field, select } from "../dom.js";
import { go } from "../route.js";

export const MARKETS = { day_ahead: "Day-ahead", ida1: "IDA1", ida2: "IDA2", ida3: "IDA3" };

/** One that is not known goes to the server, which refuses it: no other auction may stand in for it. */
export const marketOf = (params) => params.get("market") ?? "day_ahead";

export const marketField = (chosen) =>
  field("Auction", select("market", Object.entries(MARKETS), chosen, (market) => go({ market })));

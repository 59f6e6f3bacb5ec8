import { get } from "../../api.js";
import { el } from "../../dom.js";
import { link } from "../../route.js";
import { notice } from "../../states.js";

/** A view that shows the bid must not save an order that a person has changed or frozen. Null if none has. */
export async function decidedNotice(path, query) {
  const { approval, overridden, day } = await get(path, { query });
  if (!approval && !overridden) return null;
  const onward = el("a", { href: link({ day }, "order") }, "See it, and download it there");
  return notice(`This order is ${approval ? "approved" : "overridden"}, and may differ from the bid here. `, onward);
}

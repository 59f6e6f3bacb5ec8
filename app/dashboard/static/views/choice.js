import { field, fill, select, stack } from "../dom.js";
import { currentRoute, remember } from "../route.js";

/**
 * A choice among `[value, label]` pairs that redraws only its own part, and is kept in the address as `name`.
 * Gives the `control`, and the `node` that holds `draw(value)`.
 */
export function choice(label, name, options, draw, fallback = options[0][0]) {
  const asked = currentRoute().params.get(name);
  const first = options.some(([value]) => value === asked) ? asked : fallback;
  const node = stack(draw(first));
  const choose = (value) => {
    remember({ [name]: value });
    fill(node, draw(value));
  };
  return { control: field(label, select(name, options, first, choose)), node };
}

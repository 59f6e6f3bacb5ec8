// Numbers as text. A missing value is a dash, never zero.

const formats = new Map();

export function number(value, digits = 1) {
  if (!Number.isFinite(value)) return "–";
  if (!formats.has(digits)) {
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
    formats.set(digits, new Intl.NumberFormat("en-GB", options));
  }
  return formats.get(digits).format(value);
}

/** `amount(1234.5, "EUR")` is "1,235 EUR". */
export const amount = (value, unit, digits = 0) => (Number.isFinite(value) ? `${number(value, digits)} ${unit}` : "–");

/** A share of one: `percent(0.25)` is "25%". */
export const percent = (share, digits = 0) => (Number.isFinite(share) ? `${number(100 * share, digits)}%` : "–");

export const sum = (values) => values.reduce((total, value) => total + value, 0);

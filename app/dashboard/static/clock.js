// Instants on an area's clock, whatever the browser's own.

const HOUR = 3_600_000;
const formats = new Map();

/** The clock's reading, as a Date whose UTC fields show it. */
function reading(instant, timeZone) {
  if (!formats.has(timeZone)) {
    const fields = { year: "numeric", month: "numeric", day: "numeric", hour: "numeric", minute: "numeric" };
    formats.set(timeZone, new Intl.DateTimeFormat("en-GB", { ...fields, hourCycle: "h23", timeZone }));
  }
  const parts = formats.get(timeZone).formatToParts(new Date(instant));
  const { year, month, day, hour, minute } = Object.fromEntries(parts.map(({ type, value }) => [type, +value]));
  return new Date(Date.UTC(year, month - 1, day, hour, minute));
}

/** "02:15". Of the hour that comes twice in autumn, the first is "02:15 A" and the second "02:15 B". */
export function time(instant, timeZone) {
  const at = new Date(instant).getTime();
  const shown = reading(at, timeZone);
  const repeats = (shift) => reading(at + shift, timeZone).getTime() === shown.getTime();
  return shown.toISOString().slice(11, 16) + (repeats(HOUR) ? " A" : repeats(-HOUR) ? " B" : "");
}

/** The date on that clock: "2025-10-26". */
export const dayOf = (instant, timeZone) => reading(instant, timeZone).toISOString().slice(0, 10);

export const dateTime = (instant, timeZone) => `${dayOf(instant, timeZone)} ${time(instant, timeZone)}`;

/** "02:00–02:15". */
export const span = ({ start, end }, timeZone) => `${time(start, timeZone)}–${time(end, timeZone)}`;

export const hours = ({ start, end }) => (new Date(end) - new Date(start)) / HOUR;

export const addDays = (day, count) => new Date(Date.parse(day) + count * 24 * HOUR).toISOString().slice(0, 10);

/** "Sunday 26 October 2025". */
export function longDay(day) {
  const options = { weekday: "long", day: "numeric", month: "long", year: "numeric", timeZone: "UTC" };
  return new Date(day).toLocaleDateString("en-GB", options).replace(",", "");
}

/** "2 d 3 h", "3 h 05 min" or "4 min 09 s". */
export function duration(milliseconds) {
  const seconds = Math.floor(milliseconds / 1000);
  const [minutes, wholeHours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  const padded = (count) => String(count % 60).padStart(2, "0");
  if (wholeHours >= 48) return `${Math.floor(wholeHours / 24)} d ${wholeHours % 24} h`;
  return wholeHours ? `${wholeHours} h ${padded(minutes)} min` : `${minutes} min ${padded(seconds)} s`;
}

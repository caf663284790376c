// Numbers and times as the page writes them. Times are the site's, wherever the reader is.

const UNKNOWN = "–";
const NO_BREAK = "\u00a0";

let formats;

export function useZone(timeZone) {
  const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...options });
  const clock = { hour: "2-digit", minute: "2-digit" };
  formats = {
    clock: format(clock),
    zoned: format({ ...clock, timeZoneName: "short" }),
    day: format({ weekday: "short", day: "numeric", month: "short" }),
    parts: format({ year: "numeric", month: "2-digit", day: "2-digit", ...clock }),
  };
}

/** In the hour that autumn repeats, with its zone. */
export function clock(timeS) {
  const plain = (atS) => formats.clock.format(atS * 1000);
  const repeated = [timeS - 3600, timeS + 3600].some((otherS) => plain(otherS) === plain(timeS));
  return repeated ? formats.zoned.format(timeS * 1000) : plain(timeS);
}

export const day = (timeS) => formats.day.format(timeS * 1000);

/** The time alone if it is near, else with its day. */
export const moment = (timeS, nowS) =>
  Math.abs(timeS - nowS) < 12 * 3600 ? clock(timeS) : `${day(timeS)} ${clock(timeS)}`;

/** The value of a datetime-local field. */
export function localTime(timeS) {
  const part = Object.fromEntries(formats.parts.formatToParts(timeS * 1000).map((p) => [p.type, p.value]));
  return `${part.year}-${part.month}-${part.day}T${part.hour}:${part.minute}`;
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)}${NO_BREAK}s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)}${NO_BREAK}min`;
  return `${Math.round(seconds / 3600)}${NO_BREAK}h`;
}

export const decimal = (value) => (value === null ? UNKNOWN : value.toFixed(1));
export const limit = (value) => (value === null ? UNKNOWN : String(Number(value.toFixed(2))));
export const percent = (share) =>
  `${share > 0 && share < 0.005 ? `<${NO_BREAK}1` : Math.round(share * 100)}${NO_BREAK}%`;
export const wind = (value) => (value === null ? UNKNOWN : `${value.toFixed(1)}${NO_BREAK}m/s`);
export const power = (kw) => scaled(kw, "W");
export const totalPower = (kw) =>
  Math.abs(kw) >= 999.5 ? `${(kw / 1000).toFixed(1)}${NO_BREAK}MW` : power(kw);
export const energy = (kwh) => scaled(kwh, "Wh");

function scaled(kilo, unit) {
  if (kilo === null) return UNKNOWN;
  if (Math.abs(kilo) < 9999.5) return `${Math.round(kilo) || 0}${NO_BREAK}k${unit}`;
  return `${(kilo / 1000).toFixed(1)}${NO_BREAK}M${unit}`;
}

// One receiver's levels through a night, beside its limit and its microphones.

import { classes, svg } from "./dom.js";
import * as format from "./format.js";

const HEIGHT_PX = 200;
const AXIS_PX = 32;
const MOST_BELOW_LIMIT_DB = 20;

export function levelChart(night, width) {
  const { lines, limit_db: limitDb } = night.chart;
  const levels = [...lines.flatMap((line) => line.points.map((point) => point.level_db)), limitDb].filter(
    (db) => db !== null,
  );
  if (!levels.length) levels.push(40);
  const high = Math.ceil(Math.max(...levels) + 0.7);
  const low = Math.min(
    Math.floor(Math.max(Math.min(...levels) - 0.5, (limitDb ?? high) - MOST_BELOW_LIMIT_DB)),
    high - 4,
  );
  const x = (timeS) => (((timeS - night.start_s) / (night.end_s - night.start_s)) * width).toFixed(1);
  const y = (db) => Number((((high - Math.max(db, low)) / (high - low)) * (HEIGHT_PX - AXIS_PX)).toFixed(1));

  const stepDb = [1, 2, 5, 10, 20].find((step) => (high - low) / step <= 6) ?? 50;
  const ticksDb = [];
  for (let db = Math.ceil(low / stepDb) * stepDb; db <= high; db += stepDb) ticksDb.push(db);
  const every = Math.ceil((48 * night.hours_s.length) / width);

  return svg(
    "svg",
    { width, height: HEIGHT_PX, role: "img", "aria-label": `Levels at ${night.chart.title}` },
    ticksDb.map((db) => [
      svg("path", { class: "grid", d: `M0 ${y(db)}H${width}` }),
      svg("text", { x: -6, y: y(db) + 4, "text-anchor": "end" }, String(db)),
    ]),
    night.hours_s.map((timeS, index) => [
      svg("path", { class: "grid", d: `M${x(timeS)} 0V${y(low) + 4}` }),
      index % every === 0 && hourLabel(timeS, x(timeS), timeS === night.end_s ? "end" : "middle"),
    ]),
    lines.map((line) =>
      svg(
        "path",
        { class: classes("series", line.tone, line.bold && "bold"), d: steps(line.points, x, y) },
        svg("title", line.title),
      ),
    ),
    limitDb !== null && [
      svg("path", { class: "limit", d: `M0 ${y(limitDb)}H${width}` }),
      svg(
        "text",
        { class: "limit", x: width - 4, y: y(limitDb) - 5, "text-anchor": "end" },
        `limit ${format.limit(limitDb)} dB`,
      ),
    ],
  );
}

/** A zone goes on a line of its own, where it cannot run into the next hour. */
function hourLabel(timeS, x, anchor) {
  const [time, zone] = format.clock(timeS).split(" ");
  const place = { class: "hour-label", x, y: HEIGHT_PX - AXIS_PX + 18, "text-anchor": anchor };
  return svg("text", place, time, zone && svg("tspan", { x, dy: 12 }, ` ${zone}`));
}

/** Each mean is drawn flat over its interval. A gap in the record stays a gap. */
function steps(points, x, y) {
  let reachedS = null;
  return points
    .filter((point) => point.level_db !== null)
    .map((point) => {
      const move = point.start_s === reachedS ? "L" : "M";
      reachedS = point.end_s;
      return `${move}${x(point.start_s)} ${y(point.level_db)}H${x(point.end_s)}`;
    })
    .join("");
}

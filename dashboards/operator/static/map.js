// The site from above, drawn from its coordinates alone: no tile is fetched.

import { byId, classes, key, show, svg } from "./dom.js";
import { urgency } from "./lists.js";

const MARGIN_PX = 44;
const CROWDED = 40;
const LABEL = { letterPx: 7, heightPx: 14, letters: 18 };

export function showMap(view) {
  const { site, live } = view;
  const { clientWidth: width, clientHeight: height } = byId("map");
  if (!width) return;
  const { place, metresPerPx } = projection([...site.turbines, ...site.receivers], width, height);
  const marks = (items, placed) => {
    const places = new Map(placed.map((item) => [item.name, place(item)]));
    return items
      .filter((item) => places.has(item.name))
      .map((item) => ({ ...item, ...places.get(item.name) }));
  };
  const turbines = marks(live.turbines, site.turbines);
  const receivers = marks(live.receivers, site.receivers);
  const crowded = turbines.length + receivers.length > CROWDED;
  const size = crowded ? 0.5 : 1;
  const selected = (item) => view.selected[item.kind] === item.name;
  const binds = turbines
    .map((turbine) => [turbine, receivers.find((receiver) => receiver.name === turbine.binding_receiver)])
    .filter(([turbine, receiver]) => receiver && (!crowded || selected(turbine) || selected(receiver)));
  const all = [...turbines, ...receivers];
  const labelled = all
    .filter((item) => !crowded || selected(item) || item.tone === "warn" || item.tone === "bad")
    .sort((a, b) => selected(b) - selected(a) || urgency(b) - urgency(a));

  show(
    byId("map"),
    svg(
      "svg",
      { width, height, role: "img", "aria-label": "Map of the turbines and receivers" },
      backdrop(width, height, metresPerPx),
      svg(
        "g",
        binds.map(([from, to]) =>
          svg("line", { class: "binds", x1: from.px, y1: from.py, x2: to.px, y2: to.py }),
        ),
      ),
      svg(
        "g",
        site.neighbours.map((other) =>
          mark({ ...other, ...place(other), tone: "muted" }, size * 0.7, false),
        ),
      ),
      svg(
        "g",
        all.map((item) => mark(item, size, selected(item))),
      ),
      svg("g", labels(labelled, crowded ? [] : all, size, width, height)),
      windArrow(live.totals.wind_from_deg, width),
    ),
  );
  show(
    byId("map-key"),
    key(["solid good", "free"], ["solid down", "turned down, and for whom"], ["solid warn", "needs a look"]),
  );
}

function projection(points, width, height) {
  const extent = (axis) => [
    Math.min(...points.map((point) => point[axis])),
    Math.max(...points.map((point) => point[axis])),
  ];
  const [[west, east], [south, north]] = [extent("x"), extent("y")];
  const metresPerPx = Math.max(
    (east - west) / (width - 2 * MARGIN_PX),
    (north - south) / (height - 1.3 * MARGIN_PX),
    1,
  );
  const place = ({ x, y }) => ({
    px: Math.round(width / 2 + (x - (west + east) / 2) / metresPerPx),
    py: Math.round(height / 2 - (y - (south + north) / 2) / metresPerPx),
  });
  return { place, metresPerPx };
}

function backdrop(width, height, metresPerPx) {
  const decade = 10 ** Math.floor(Math.log10(45 * metresPerPx));
  const stepM = [1, 2, 5, 10].map((factor) => factor * decade).find((metres) => metres >= 45 * metresPerPx);
  const step = stepM / metresPerPx;
  let grid = "";
  for (let x = 12; x < width; x += step) grid += `M${x} 0V${height}`;
  for (let y = height - 12; y > 0; y -= step) grid += `M0 ${y}H${width}`;
  return svg(
    "g",
    svg("path", { class: "grid", d: grid }),
    svg("path", { class: "scale", d: `M12 ${height - 16}v4h${step}v-4M20 44V28m-4 5 4-5 4 5` }),
    svg("text", { x: 16, y: height - 18 }, stepM < 1000 ? `${stepM} m` : `${stepM / 1000} km`),
    svg("text", { x: 20, y: 22, "text-anchor": "middle" }, "N"),
  );
}

function windArrow(fromDeg, width) {
  if (fromDeg === null) return null;
  return svg(
    "g",
    { transform: `translate(${width - 30} 24)` },
    svg("title", `The nacelles point to ${Math.round(fromDeg)}°`),
    svg("path", { class: "scale", d: "M0-12V12m-5-6 5 6 5-6", transform: `rotate(${Math.round(fromDeg)})` }),
    svg("text", { y: 28, "text-anchor": "middle" }, "wind"),
  );
}

const reading = (item) =>
  item.kind === "receiver" ? item.so_far : (item.mode ?? "unknown");

function mark(item, size, selected) {
  return svg(
    "g",
    {
      class: classes("mark", item.tone, selected && "selected"),
      transform: `translate(${item.px} ${item.py}) scale(${size})`,
      "data-action": item.kind && "select",
      "data-kind": item.kind,
      "data-name": item.name,
    },
    svg(
      "title",
      item.kind
        ? [`${item.title}: ${reading(item)}`, item.why ?? item.remark, item.hold?.text].filter(Boolean).join("\n")
        : `${item.title}, a neighbour`,
    ),
    svg("circle", { class: "reach", r: 15 }),
    item.kind === "receiver"
      ? svg("path", { class: "shape", d: "M0-8 8-1H6V7H-6V-1H-8z" })
      : [
          svg("path", { class: "blades", d: "M0 0V-11M0 0l9.5 5.5M0 0l-9.5 5.5" }),
          svg("circle", { class: "shape", r: 3.2 }),
        ],
  );
}

/** Each label takes the first side of its mark that is free, and is left out if none is. */
function labels(items, obstacles, size, width, height) {
  const gap = 15 * size + 3;
  const taken = obstacles.map(({ px, py }) => ({ x: px - 9, y: py - 9, w: 18, h: 18 }));
  const furniture = [
    { x: 8, y: 8, w: 26, h: 40 },
    { x: width - 48, y: 8, w: 40, h: 50 },
    { x: 8, y: height - 32, w: 70, h: 24 },
  ];
  taken.push(...furniture);
  const overlap = (a, b) => a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;
  const free = (box) =>
    box.x >= 2 &&
    box.y >= 2 &&
    box.x + box.w <= width - 2 &&
    box.y + box.h <= height - 2 &&
    !taken.some((other) => overlap(box, other));
  return items.map((item) => {
    const letters = [...item.title];
    const title =
      letters.length > LABEL.letters ? `${letters.slice(0, LABEL.letters - 1).join("")}…` : item.title;
    const [w, h] = [(title.length + reading(item).length + 1) * LABEL.letterPx, LABEL.heightPx];
    const right = { x: item.px + gap, y: item.py - h / 2, anchor: "start" };
    const left = { x: item.px - gap - w, y: item.py - h / 2, anchor: "end" };
    const [outward, inward] = item.px < width / 2 ? [left, right] : [right, left];
    const aboveOrBelow = (x, anchor) =>
      [item.py - gap - h + 5, item.py + gap - 3].map((y) => ({ x, y, anchor }));
    const sides = [
      outward,
      ...aboveOrBelow(Math.min(Math.max(item.px - w / 2, 2), width - 2 - w), "middle"),
      inward,
      ...aboveOrBelow(item.px - 10, "start"),
      ...aboveOrBelow(item.px + 10 - w, "end"),
    ];
    const box = sides.map((side) => ({ ...side, w, h })).find(free);
    if (!box) return null;
    taken.push(box);
    const x = box.x + { start: 0, middle: w / 2, end: w }[box.anchor];
    return svg(
      "text",
      { class: `label ${item.tone}`, x, y: box.y + 11, "text-anchor": box.anchor },
      `${title} `,
      svg("tspan", reading(item)),
    );
  });
}

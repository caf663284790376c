// A night's rated periods and modes, each receiver and turbine in a lane on the chart's time axis.

import { classes, html, key } from "./dom.js";
import * as format from "./format.js";
import { nameButton } from "./lists.js";

/** A phone shows no tooltip, so a tap puts the same words under the lane. */
function cell(night, owner, span, { look, style = "", says }, ...content) {
  const percent = (seconds) => `${((100 * seconds) / (night.end_s - night.start_s)).toFixed(3)}%`;
  return html(
    "div",
    {
      class: look,
      style: `left: ${percent(span.start_s - night.start_s)}; width: ${percent(span.end_s - span.start_s)}; ${style}`,
      title: `${format.clock(span.start_s)} to ${format.clock(span.end_s)}: ${says}`,
      "data-action": "explain",
      "data-lane": laneOf(night, owner),
    },
    html("span", content),
  );
}

const laneOf = (night, owner) => `${night.date} ${owner.kind} ${owner.name}`;

const explanation = ({ night, explained }, owner) =>
  explained?.lane === laneOf(night, owner) && html("p", { class: "under explained" }, explained.text);

export function hoursLane(view, receiver) {
  const { night } = view;
  const hour = (period) => {
    const marginDb =
      period.rated_db === null || period.limit_db === null ? 99 : period.limit_db - period.rated_db;
    const state = ["exceeded", "running", "assumed"].find((flag) => period[flag]) ?? "kept";
    const said = { exceeded: "exceeded", running: "so far", assumed: "not shown", kept: "kept" }[state];
    return cell(
      night,
      receiver,
      period,
      {
        look: `hour ${state}`,
        style: `--strength: ${Math.round(Math.max(8, Math.min(40, 40 - 9 * marginDb)))}%`,
        says: `${period.level} against ${format.limit(period.limit_db)} dB, ${said}${period.assumed ? ", partly assumed" : ""}`,
      },
      period.level,
      period.assumed && "*",
    );
  };
  return html(
    "div",
    { class: classes("lane", night.chart?.name === receiver.name && "selected"), "data-name": receiver.name },
    nameButton(receiver),
    html("div", { class: "track" }, receiver.periods.map(hour)),
    html("span", { class: "total" }, `limit ${format.limit(receiver.limit_db)}`),
    explanation(view, receiver),
  );
}

const ABOVE = "for a time above the permitted mode";

export function modesLane(view, turbine) {
  const { night } = view;
  const looks = new Map(night.modes);
  const stretch = (span) =>
    cell(
      night,
      turbine,
      span,
      {
        look: classes("span", looks.get(span.mode), span.above && "above"),
        says: span.above ? `mainly ${span.mode}, and ${ABOVE}` : span.mode,
      },
      span.mode,
    );
  const lost = turbine.lost_kwh >= 0.5 && `−${format.energy(turbine.lost_kwh)}`;
  return html(
    "div",
    { class: "lane", "data-name": turbine.name },
    nameButton(turbine),
    html("div", { class: "track" }, turbine.spans.map(stretch)),
    html("span", { class: "total", title: "Energy given up" }, lost),
    html(
      "div",
      { class: "under times" },
      key(...turbine.times.map(([mode, time]) => [`span ${looks.get(mode)}`, `${mode} ${time}`])),
    ),
    explanation(view, turbine),
  );
}

export const modesKey = (night) =>
  key(
    ...night.modes.map(([mode, look]) => [`span ${look}`, mode]),
    night.turbines.some((turbine) => turbine.spans.some((span) => span.above)) && ["span above", ABOVE],
  );

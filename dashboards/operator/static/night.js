// Tonight so far, or any past night: levels, rated hours, modes and events.

import { addressOf } from "./address.js";
import { levelChart } from "./chart.js";
import { byId, html, key, show } from "./dom.js";
import * as format from "./format.js";
import { hoursLane, modesKey, modesLane } from "./lanes.js";
import { firstOf, shortlist } from "./lists.js";

const EXPORTS = {
  hours: "Rated hours",
  "history/turbines": "Turbines",
  "history/receivers": "Receivers",
  "history/alarms": "Alarms",
  "history/overrides": "Holds",
  "history/breaches": "Breaches",
};

export function showNight(view) {
  const { night } = view;
  const section = byId("night");
  if (!night)
    return show(section, html("p", { class: "soft" }, view.nightFault ?? "Reading the night's record."));
  const chartWidth = () => section.querySelector(".chart")?.clientWidth;
  const draw = () => show(section, heading(view), record(view, chartWidth()));
  const drawnAt = chartWidth();
  draw();
  // The chart's width is only known once its place is on the page.
  if (chartWidth() !== drawnAt) draw();
}

function heading({ night, nightFault }) {
  const go = (label, text, date) =>
    html(
      "button",
      { type: "button", "aria-label": label, "data-action": "night", "data-date": date, disabled: !date },
      text,
    );
  return [
    html(
      "div",
      { class: "heading" },
      html("h2", night.title),
      html(
        "small",
        `${format.day(night.start_s)} ${format.clock(night.start_s)} to ${format.day(night.end_s)} ${format.clock(night.end_s)}`,
      ),
      html(
        "div",
        { class: "pick" },
        go("Night before", "‹", night.previous),
        html("input", {
          type: "date",
          id: "night-date",
          "aria-label": "Evening of the night",
          value: night.date,
          max: night.latest,
        }),
        go("Night after", "›", night.next),
        night.next && html("button", { type: "button", "data-action": "night" }, "Latest"),
        html(
          "a",
          { class: "button", href: addressOf(night.date, night.chart?.name), "aria-label": "Link to this night" },
          "Link",
        ),
      ),
    ),
    night.notice && html("p", { class: "notice warn toned" }, night.notice),
    nightFault
      ? html("p", { class: "summary dot bad" }, `This could not be brought up to date. ${nightFault}`)
      : html("p", { class: `summary dot ${night.tone}` }, night.summary),
  ];
}

function record(view, chartWidth) {
  const { night } = view;
  const receivers = shortlist(view, "night-receivers", night.receivers, (receiver) => [
    -(receiver.margin_db ?? 99),
  ]);
  const turbines = shortlist(view, "night-turbines", night.turbines, (turbine) => [turbine.lost_kwh]);
  const events = firstOf(view, "events", night.events, 5);
  const title = (text, remark, search) =>
    html("div", { class: "heading" }, html("h3", text), html("small", remark), search);
  return [
    night.chart && [
      title(night.chart.title, "10-minute means in dB(A). Choose a name for another receiver."),
      html(
        "div",
        { class: "lane" },
        html("span"),
        html("div", { class: "chart" }, chartWidth > 0 && levelChart(night, chartWidth)),
      ),
      html(
        "div",
        { class: "indented" },
        key(...night.chart.lines.map((line) => [`solid line ${line.tone}`, line.title])),
      ),
    ],
    night.receivers.length > 0 &&
      title("Rated levels", "Stronger green is nearer the limit. * Partly assumed.", receivers.search),
    html(
      "div",
      { id: "hours" },
      receivers.rows.map((receiver) => hoursLane(view, receiver)),
    ),
    receivers.more,
    night.turbines.length > 0 && title("Modes", "The main mode of each 10 minutes", turbines.search),
    html(
      "div",
      { id: "modes" },
      turbines.rows.map((turbine) => modesLane(view, turbine)),
    ),
    night.turbines.length > 0 && html("div", { class: "indented" }, modesKey(night)),
    turbines.more,
    events.rows.length > 0 && [
      title(
        "Events",
        night.events_in_all > night.events.length
          ? `The latest ${night.events.length} of ${night.events_in_all}. The CSV files have all alarms and holds.`
          : "Latest first",
      ),
      html(
        "ul",
        { class: "events" },
        events.rows.map((event) =>
          html(
            "li",
            html("time", event.when),
            html("span", { class: `dot ${event.tone}` }, event.text),
          ),
        ),
      ),
      events.more,
    ],
    html(
      "p",
      { class: "exports" },
      html("span", { class: "soft" }, "This night as CSV:"),
      Object.entries(EXPORTS).map(([path, text]) =>
        html(
          "button",
          { type: "button", class: "plain", "data-action": "download", "data-path": path },
          text,
        ),
      ),
    ),
    night.receivers.length > 0 &&
      html("p", { class: "exports" }, html("button", { type: "button", "data-action": "complaint" }, "Answer a complaint")),
  ];
}

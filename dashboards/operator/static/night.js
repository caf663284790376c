// Tonight so far, or any past night: levels, rated hours, modes and events.

import { levelChart } from "./chart.js";
import { byId, classes, html, key, show } from "./dom.js";
import * as format from "./format.js";
import { firstOf, nameButton, shortlist } from "./lists.js";

const EXPORTS = {
  hours: "Rated hours",
  "history/turbines": "Turbines",
  "history/receivers": "Receivers",
  "history/alarms": "Alarms",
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
        night.next && go("Latest night", "Latest", night.latest),
      ),
    ),
    nightFault
      ? html("p", { class: "summary dot bad" }, `This could not be brought up to date. ${nightFault}`)
      : html("p", { class: `summary dot ${night.tone}` }, night.summary),
  ];
}

function record(view, chartWidth) {
  const { night } = view;
  const length = night.end_s - night.start_s;
  const extent = ({ start_s: startS, end_s: endS }) =>
    `left: ${((100 * (startS - night.start_s)) / length).toFixed(3)}%; width: ${((100 * (endS - startS)) / length).toFixed(3)}%`;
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
        html("span"),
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
      receivers.rows.map((receiver) => hoursLane(night, receiver, extent)),
    ),
    receivers.more,
    night.turbines.length > 0 && title("Modes", "The main mode of each 10 minutes", turbines.search),
    html(
      "div",
      { id: "modes" },
      turbines.rows.map((turbine) => modesLane(turbine, extent)),
    ),
    modesKey(turbines.rows),
    turbines.more,
    events.rows.length > 0 && [
      title("Events", "Latest first"),
      html(
        "ul",
        { class: "events" },
        events.rows.map((event) =>
          html(
            "li",
            html("time", format.clock(event.time_s)),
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
  ];
}

function hoursLane(night, receiver, extent) {
  const cell = (period) => {
    const marginDb =
      period.rated_db === null || period.limit_db === null ? 99 : period.limit_db - period.rated_db;
    const state = period.running ? "so far" : period.exceeded ? "exceeded" : period.assumed ? "not shown" : "kept";
    return html(
      "div",
      {
        class: classes("hour", period.exceeded && "exceeded", period.running && "running", period.assumed && "assumed"),
        style: `${extent(period)}; --strength: ${Math.round(Math.max(8, Math.min(40, 40 - 9 * marginDb)))}%`,
        title: `${format.clock(period.start_s)} to ${format.clock(period.end_s)}: ${period.rated_db?.toFixed(2) ?? "silent"} of ${format.limit(period.limit_db)} dB, ${state}`,
      },
      html("span", format.decimal(period.rated_db), period.assumed && "*"),
    );
  };
  return html(
    "div",
    { class: classes("lane", night.chart?.name === receiver.name && "selected"), "data-name": receiver.name },
    nameButton(receiver),
    html("div", { class: "track" }, receiver.periods.map(cell)),
    html("span", `limit ${format.limit(receiver.limit_db)}`),
  );
}

const strength = (span) => `--strength: ${Math.round(22 + 34 * span.depth)}%`;

/** Short spans have no room for their mode's name. */
function modesKey(turbines) {
  const looks = new Map(
    turbines
      .flatMap((turbine) => turbine.spans)
      .map((span) => [`${span.mode} ${span.tone} ${span.depth}`, span]),
  );
  const entry = (span) =>
    html(
      "span",
      html("i", { class: `span ${span.tone}`, style: strength(span) }),
      span.mode,
      span.tone === "bad" && ", above the permitted mode",
    );
  return html(
    "p",
    { class: "key indented" },
    [...looks.values()].sort((a, b) => a.depth - b.depth).map(entry),
  );
}

function modesLane(turbine, extent) {
  const cell = (span) =>
    html(
      "div",
      {
        class: `span ${span.tone}`,
        style: `${extent(span)}; ${strength(span)}`,
        title: `${format.clock(span.start_s)} to ${format.clock(span.end_s)}: ${span.mode}`,
      },
      html("span", span.mode),
    );
  return html(
    "div",
    { class: "lane", "data-name": turbine.name },
    nameButton(turbine),
    html("div", { class: "track" }, turbine.spans.map(cell)),
    html(
      "span",
      { title: "Energy given up" },
      turbine.lost_kwh >= 0.5 ? `−${format.energy(turbine.lost_kwh)}` : "",
    ),
  );
}

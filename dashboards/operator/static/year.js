// Each yearly budget against its expected course, the forecast for the year's end, and the cost of a decibel.

import { byId, classes, html, key, show } from "./dom.js";
import * as format from "./format.js";

export function showYear({ live: { year } }) {
  byId("year").hidden = !year;
  if (!year) return;
  show(
    byId("year"),
    html("div", { class: "heading" }, html("h2", year.title), html("small", year.outlook)),
    year.levels.map(({ title, rows }) => [
      html(
        "div",
        { class: "row yearly titles" },
        html("b", title),
        html("span", "Budget"),
        html("span", { class: "number" }, "Forecast / limit"),
        html("span", { class: "number" }, "1 dB less costs"),
      ),
      html("ul", rows.map(row)),
    ]),
    key(["solid good", "spent"], ["elapsed", "expected by now"], [null, year.note]),
  );
}

function row(budget) {
  const width = (share) => `${(100 * Math.min(share, 1)).toFixed(1)}%`;
  const text = `${format.percent(budget.used)} spent, ${format.percent(budget.expected_used)} expected by now`;
  return html(
    "li",
    { class: classes("row yearly", budget.tone) },
    html("div", { class: "who" }, budget.title),
    html(
      "div",
      { class: "budget" },
      html(
        "div",
        { class: "bar", role: "img", title: text, "aria-label": text },
        html("i", { class: "solid", style: `width: ${width(budget.used)}` }),
        html("i", { class: "elapsed", style: `left: ${width(budget.expected_used)}` }),
      ),
      html("small", format.percent(budget.used)),
    ),
    html("div", { class: "number" }, budget.forecast, html("small", ` / ${format.limit(budget.limit_db)} dB`)),
    html("small", { class: "number" }, html("span", { class: "caption" }, "1 dB less costs "), budget.cost),
    budget.remark && html("small", { class: "remarks toned" }, budget.remark),
  );
}

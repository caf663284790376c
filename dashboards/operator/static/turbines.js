// Each turbine's mode, the reason for it, and what it costs.

import { byId, classes, html, show } from "./dom.js";
import * as format from "./format.js";
import { nameButton, shortlist, urgency } from "./lists.js";

export function showTurbines(view) {
  const { live } = view;
  // Costs count in coarse steps, or the rows would change places with every gust.
  const list = shortlist(view, "turbines", live.turbines, (turbine) => [
    urgency(turbine),
    Number(Boolean(turbine.hold)),
    Math.round((turbine.loss_kw ?? 0) / 200),
  ]);
  show(
    byId("turbines"),
    html(
      "div",
      { class: "heading" },
      html("h2", "Turbines"),
      html("small", live.totals.turbines),
      list.search,
    ),
    html(
      "div",
      { class: "row turbine titles" },
      ["", "Mode", "Why"].map((title) => html("span", title)),
      ["Wind", "Power", "Given up"].map((title) => html("span", { class: "number" }, title)),
    ),
    html(
      "ul",
      list.rows.map((turbine) => row(view, turbine)),
    ),
    list.more,
  );
}

function row(view, turbine) {
  const urgent = turbine.tone === "warn" || turbine.tone === "bad";
  const losing = turbine.loss_kw >= 0.5;
  return html(
    "li",
    {
      class: classes("row turbine", turbine.tone, view.selected.turbine === turbine.name && "selected"),
      "data-name": turbine.name,
    },
    html("div", { class: "who" }, nameButton(turbine)),
    html(
      "div",
      { class: "mode" },
      html("span", { class: "chip" }, turbine.mode ?? "unknown"),
      turbine.commanded !== turbine.mode && html("small", ` →\u00a0${turbine.commanded}`),
    ),
    html(
      "div",
      { class: "why" },
      html("p", { class: classes(urgent && "toned", turbine.tone === "good" && "soft") }, turbine.why),
      turbine.hold && html("p", { class: turbine.hold.followed === false && "warn toned" }, turbine.hold.text),
    ),
    html("div", { class: "number wind" }, format.wind(turbine.wind_ms)),
    html("div", { class: "number power" }, format.power(turbine.power_kw)),
    html(
      "div",
      { class: "number loss" },
      losing && [format.power(turbine.loss_kw), html("span", { class: "caption" }, " given up")],
    ),
    html(
      "div",
      { class: "action" },
      html(
        "button",
        { type: "button", "data-action": turbine.hold ? "release" : "hold", "data-name": turbine.name },
        turbine.hold ? "Release" : "Hold…",
      ),
    ),
  );
}

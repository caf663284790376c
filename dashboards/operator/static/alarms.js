// The active alarms, and the health of the links.

import { byId, classes, html, show } from "./dom.js";
import * as format from "./format.js";
import { firstOf } from "./lists.js";

export function showAlarms(view) {
  const list = firstOf(view, "alarms", view.live.alarms, 3);
  show(
    byId("alarms"),
    list.rows.length > 0 &&
      html(
        "ul",
        list.rows.map((alarm) => row(alarm, view.live.time_s)),
      ),
    list.more,
  );
}

function row(alarm, nowS) {
  const { acknowledged, gone } = alarm;
  const since = format.moment(alarm.raised_s, nowS);
  return html(
    "li",
    { class: classes("alarm", gone ? "muted" : alarm.tone, acknowledged && "acknowledged"), "data-name": alarm.id },
    html("span", { class: "chip" }, gone ? "Over" : alarm.tone === "bad" ? "Critical" : "Warning"),
    html(
      "p",
      html("b", alarm.title),
      ` · ${alarm.message} `,
      html("small", gone ? `Raised at ${since}. Its cause has gone, and it will clear by itself.` : `Since ${since}.`),
      acknowledged && html("small", ` ${acknowledged}`),
    ),
    !acknowledged &&
      html("button", { type: "button", "data-action": "acknowledge", "data-name": alarm.id }, "Acknowledge"),
  );
}

export function showLinks(view) {
  const { links } = view.live;
  const down = links.filter((link) => link.tone !== "good");
  const list = firstOf(view, "links", [...down, ...links.filter((link) => link.tone === "good")], 12);
  show(
    byId("links"),
    html(
      "div",
      { class: "heading" },
      html("h2", "Links"),
      html("small", down.length ? `${down.length} of ${links.length} in trouble` : "All in order"),
    ),
    html(
      "ul",
      list.rows.map((link) =>
        html("li", { class: `dot ${link.tone}` }, link.name, " ", html("small", link.detail)),
      ),
    ),
    list.more,
  );
}

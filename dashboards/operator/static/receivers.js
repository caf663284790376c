// Each receiver's level against its limit, and how much of the period's budget is gone.

import { byId, classes, html, key, show } from "./dom.js";
import * as format from "./format.js";
import { nameButton, shortlist, urgency } from "./lists.js";

export function showReceivers(view) {
  const { live } = view;
  const { start_s: startS, end_s: endS, name } = live.period;
  const held = live.receivers.some(({ budget_used: used }) => used !== null);
  const elapsed = (live.time_s - startS) / (endS - startS);
  const list = shortlist(view, "receivers", live.receivers, (receiver) => [
    receiver.tone === "bad" ? urgency(receiver) : 0,
    Math.round(2 * ((receiver.period_db ?? 0) - (receiver.limit_db ?? 99))),
  ]);
  const span = live.year ? `This year's ${live.year.shown}` : `${format.clock(startS)} to ${format.clock(endS)}`;
  const left = live.year ? `${Math.ceil((endS - live.time_s) / 86400)} days` : format.duration(endS - live.time_s);
  show(
    byId("receivers"),
    html(
      "div",
      { class: "heading" },
      html("h2", "Receivers"),
      html("small", held ? `${span}, ${left} left` : `${span}, rated without a budget`),
      list.search,
    ),
    html(
      "div",
      { class: "row receiver titles" },
      html("span"),
      html("span", held && `Budget of this ${name}`),
      html("span", { class: "number" }, "So far / limit"),
      html("span", { class: "number" }, "Now, dB"),
    ),
    html(
      "ul",
      list.rows.map((receiver) => row(view, receiver, elapsed)),
    ),
    list.more,
    live.assumption && html("p", { class: "key assumption" }, `* ${live.assumption}`),
    held &&
      key(
        ["solid good", "spent"],
        ["hatched good", "kept for the worst case"],
        ["elapsed", "time gone"],
        view.site.rounds && [null, "The permit rounds to whole dB."],
        view.site.surcharges_expected && [null, "“So far” includes the surcharge, “now” does not."],
      ),
  );
}

function row(view, receiver, elapsed) {
  const levels = `Permit's method ${format.decimal(receiver.permit_db)} dB, expected ${format.decimal(receiver.expected_db)} dB`;
  return html(
    "li",
    {
      class: classes("row receiver", receiver.tone, view.selected.receiver === receiver.name && "selected"),
      "data-name": receiver.name,
    },
    html("div", { class: "who" }, nameButton(receiver)),
    budget(receiver, elapsed),
    html(
      "div",
      { class: "number period" },
      html("b", receiver.so_far),
      html("small", ` / ${format.limit(receiver.limit_db)} dB`),
    ),
    html(
      "small",
      { class: "number present", title: levels },
      html("span", { class: "caption" }, "now "),
      receiver.now,
    ),
    html(
      "small",
      { class: "remarks" },
      html("span", { class: receiver.tone === "bad" && "toned" }, receiver.remark),
      receiver.microphones.map((microphone) => measured(microphone, receiver)),
    ),
  );
}

function measured({ title, level_db: levelDb, rain }, receiver) {
  const heard = `Measured ${format.decimal(levelDb)} dB${rain ? " in rain" : ""}`;
  const text =
    levelDb === null ? "Microphone: no data" : `${heard}, expected ${format.decimal(receiver.expected_db)}`;
  return html("span", { class: "measured toned", title }, text);
}

function budget({ budget_used: used, budget_reserved: reserved }, elapsed) {
  if (used === null) return html("div", { class: "budget" });
  const width = (share) => `${(100 * Math.min(Math.max(share, 0), 1)).toFixed(1)}%`;
  const text = `${format.percent(used)} spent, ${format.percent(reserved ?? used)} in the worst case`;
  return html(
    "div",
    { class: "budget" },
    html(
      "div",
      { class: "bar", role: "img", title: text, "aria-label": text },
      html("i", { class: "hatched", style: `width: ${width(reserved ?? used)}` }),
      html("i", { class: "solid", style: `width: ${width(used)}` }),
      html("i", { class: "elapsed", style: `left: ${width(elapsed)}` }),
    ),
    html("small", format.percent(used)),
  );
}

// Lists that stay short on a large site: what matters most comes first, and the rest on request.

import { html } from "./dom.js";

const SHORT = 10;
const URGENCY = { bad: 4, warn: 3, down: 2, muted: 1, good: 0 };

export const urgency = (item) => URGENCY[item.tone];

/** A short list keeps the site file's order. `weigh` gives the numbers by which a long one is sorted. */
export function shortlist(view, id, items, weigh) {
  if (items.length <= SHORT) return { rows: items, search: null, more: null };
  const text = view.searches[id] ?? "";
  const found = items.filter((item) =>
    `${item.name} ${item.title}`.toLowerCase().includes(text.toLowerCase()),
  );
  const whole = view.expanded.has(id);
  const rows = whole ? found : heaviest(found, weigh);
  const selected = found.find((item) => item.name === view.selected[item.kind]);
  if (selected && !rows.includes(selected)) rows.push(selected);
  return {
    rows,
    search: html("input", {
      type: "search",
      placeholder: "Find",
      "aria-label": "Find by name",
      "data-search": id,
      value: text,
    }),
    more: found.length > SHORT && toggle(id, whole, found.length),
  };
}

function heaviest(items, weigh) {
  const compare = (a, b) => b.map((weight, index) => weight - a[index]).find(Boolean) ?? 0;
  return [...items].sort((a, b) => compare(weigh(a), weigh(b))).slice(0, SHORT);
}

/** The first few of a list that is already in order. */
export function firstOf(view, id, items, count) {
  const whole = view.expanded.has(id);
  return {
    rows: whole ? items : items.slice(0, count),
    more: items.length > count && toggle(id, whole, items.length),
  };
}

const toggle = (id, whole, count) =>
  html(
    "button",
    {
      type: "button",
      class: "plain more",
      "data-action": "expand",
      "data-list": id,
      "aria-expanded": String(whole),
    },
    whole ? "Show fewer" : `Show all ${count}`,
  );

export const nameButton = (item) =>
  html(
    "button",
    {
      type: "button",
      class: "name",
      title: item.title,
      "data-action": "select",
      "data-kind": item.kind,
      "data-name": item.name,
    },
    item.title,
  );

// The top of the page: is tonight safe, and can this page be believed?

import { byId, html, show, svg } from "./dom.js";
import * as format from "./format.js";

const RING = "M12 2a10 10 0 1 0 0 20 10 10 0 0 0 0-20z";
const ICONS = {
  good: `${RING}M7.5 12.5l3 3 6-7`,
  warn: "M12 3 2 20.5h20zM12 10v5M12 17.7v.1",
  bad: "M8 2h8l6 6v8l-6 6H8l-6-6V8zM12 7v6.5M12 17v.1",
  muted: `${RING}M12 11v6M12 7.5v.1`,
};

export function showVerdict({ site, live, locked, staleness }) {
  const verdict = locked ? LOCKED : staleness ? staleVerdict(staleness, live) : (live?.verdict ?? CONNECTING);
  const current = live && !locked && !staleness;
  document.body.classList.toggle("stale", Boolean(staleness));
  document.title = [verdict.headline, site?.title ?? "quietwind"].join(" · ");
  show(
    byId("verdict"),
    html(
      "div",
      { class: `verdict ${verdict.tone}` },
      html(
        "div",
        { class: "saying" },
        svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[verdict.tone] })),
        html(
          "div",
          html("h2", { "aria-live": "polite" }, verdict.headline),
          html("p", verdict.detail),
          locked &&
            html("button", { type: "button", class: "primary", "data-action": "token" }, "Enter token"),
        ),
      ),
      current && live.period && figures(live),
    ),
  );
  if (site && live) showHeader(site, live, current);
}

const CONNECTING = { tone: "muted", headline: "Connecting", detail: "Waiting for the service." };
const LOCKED = {
  tone: "muted",
  headline: "A token is needed",
  detail: "This service shows its data only with a token.",
};

function staleVerdict({ reachable, ageS, cause = "" }, live) {
  const what = reachable
    ? "The service answers, but has completed no cycle"
    : "This page has had no answer from the service";
  const since = ageS === null ? "since it started" : `for ${format.duration(ageS)}`;
  const shown = live?.period ? ` The grey figures below are from ${format.clock(live.time_s)}.` : "";
  return { tone: "bad", headline: "No current data", detail: `${what} ${since}.${cause}${shown}` };
}

const figure = (title, value, remark) =>
  html("div", html("dt", title), html("dd", html("b", value), html("small", { title: remark }, remark)));

function figures(live) {
  const { closest, power_kw: powerKw, loss_kw: lossKw, left_out: leftOut } = live.totals;
  const share = lossKw >= 0.5 && `${format.percent(lossKw / (Math.max(powerKw ?? 0, 0) + lossKw))} of possible`;
  const without = (turbines) => turbines && `without ${turbines}`;
  return html(
    "dl",
    { class: "figures" },
    closest !== null && nearest(live.receivers.find(({ name }) => name === closest)),
    figure(
      "Output",
      format.totalPower(powerKw),
      without(leftOut.power_kw) || `wind ${format.wind(live.totals.wind_ms)}`,
    ),
    figure("Given up", format.totalPower(lossKw), without(leftOut.loss_kw) || share || "for noise"),
  );
}

/** At night it is the budget that counts: the mean so far may lie above the limit and still be safe. */
function nearest(receiver) {
  if (receiver.budget_used !== null)
    return figure("Fullest budget", format.percent(receiver.budget_used), receiver.title);
  const level = [receiver.so_far, html("span", ` / ${format.limit(receiver.limit_db)} dB`)];
  return figure("Nearest its limit", level, receiver.title);
}

function showHeader(site, live, current) {
  const enforcing = site.operation === "enforce";
  show(
    byId("identity"),
    html("h1", site.title),
    html(
      "span",
      { class: `chip ${enforcing ? "muted" : "warn"}` },
      enforcing ? "Enforcing" : "Monitoring only",
    ),
  );
  show(
    byId("clock"),
    html(
      "small",
      { class: `dot ${current ? "good" : "bad"}` },
      `${current ? "Live" : "Stale"} · ${format.day(live.time_s)}`,
    ),
    html("time", format.clock(live.time_s)),
  );
  show(byId("zone"), `Times in ${site.timezone}`);
}

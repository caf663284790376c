// Keeps the page's state, asks the service for news, and routes clicks.

import { showAlarms, showLinks } from "./alarms.js";
import * as api from "./api.js";
import * as dialogs from "./dialogs.js";
import { byId } from "./dom.js";
import * as format from "./format.js";
import { showMap } from "./map.js";
import { showNight } from "./night.js";
import { showReceivers } from "./receivers.js";
import { showTurbines } from "./turbines.js";
import { showVerdict } from "./verdict.js";

const POLL_MS = 2000;
const SILENCE_MS = 10000;
const NIGHT_EVERY_S = 60;
const THEME = "quietwind.theme";

const view = {
  site: null,
  live: null,
  night: null,
  nightFault: null,
  locked: false,
  staleness: null,
  /** The evening of the night that is shown; null follows the latest. */
  date: new URLSearchParams(location.hash.slice(1)).get("night"),
  selected: { receiver: null, turbine: null },
  expanded: new Set(),
  searches: {},
};

// The wall clock, because the monotonic one stands still while a phone sleeps.
let heardAt = Date.now();
let admitted = false;
let nightLoaded = { atS: -Infinity, pending: false };

function staleness() {
  const silentMs = Date.now() - heardAt;
  if (silentMs > SILENCE_MS) return { reachable: false, ageS: silentMs / 1000 };
  const overdue = view.live?.overdue;
  return overdue ? { reachable: true, ageS: overdue.age_s, cause: overdue.cause } : null;
}

function drawVerdict() {
  view.staleness = staleness();
  showVerdict(view);
}

function draw() {
  drawVerdict();
  byId("content").hidden = view.locked || !view.live?.period;
  if (byId("content").hidden) return;
  for (const showPart of [showAlarms, showReceivers, showTurbines, showMap, showNight, showLinks])
    showPart(view);
  dialogs.showHoldOutcome(view);
}

async function refresh() {
  try {
    admitted ||= (await api.get("page/access")).read;
    view.locked = !admitted;
    if (admitted) {
      const live = await api.get("page/live");
      if (view.site?.version !== live.site_version) {
        view.site = await api.get("page/site");
        format.useZone(view.site.timezone);
      }
      const news =
        live.alarms.length !== view.live?.alarms.length ||
        live.period?.start_s !== view.live?.period?.start_s;
      view.live = live;
      if (news) nightLoaded.atS = -Infinity;
      // Not awaited: a slow journal must not hold up the present.
      if (nightIsDue()) loadNight().then(draw);
    }
    heardAt = Date.now();
  } catch (error) {
    // Any other failure shows as silence, once it has lasted.
    if (error.status === 401) admitted = false;
  }
  draw();
}

function nightIsDue() {
  if (nightLoaded.pending) return false;
  return (
    view.nightFault || (!view.night?.next && Math.abs(view.live.time_s - nightLoaded.atS) >= NIGHT_EVERY_S)
  );
}

async function loadNight() {
  const attempt = (nightLoaded = { atS: view.live.time_s, pending: true });
  const query = Object.entries({ date: view.date, receiver: view.selected.receiver }).filter(
    ([, value]) => value,
  );
  try {
    const night = await api.get(`page/night?${new URLSearchParams(query)}`);
    if (attempt === nightLoaded) Object.assign(view, { night, nightFault: null });
  } catch (error) {
    if (error.status === 422) view.date = null;
    view.nightFault = error instanceof api.Refusal ? error.message : "The service did not answer.";
  }
  attempt.pending = false;
}

const named = (items, name) => items.find((item) => (item.name ?? item.id) === name);

const actions = {
  async select({ kind, name }) {
    view.selected[kind] = view.selected[kind] === name ? null : name;
    draw();
    if (kind === "receiver") await loadNight();
  },
  expand({ list }) {
    if (!view.expanded.delete(list)) view.expanded.add(list);
  },
  night({ date }) {
    view.date = date === view.night.latest ? null : date;
    history.replaceState(null, "", view.date ? `#night=${view.date}` : location.pathname);
    return loadNight();
  },
  download: ({ path }) =>
    api.download(`api/v1/${path}?${new URLSearchParams({ night: view.night.date, format: "csv" })}`),
  theme() {
    localStorage.setItem(THEME, localStorage.getItem(THEME) === "light" ? "dark" : "light");
    applyTheme();
  },
  token: () => changed(dialogs.askToken()),
  acknowledge: ({ name }) => changed(dialogs.askAcknowledge(named(view.live.alarms, name))),
  async hold({ name }) {
    const { site, live } = view;
    const [turbine, present] = [named(site.turbines, name), named(live.turbines, name).commanded];
    const asked = dialogs.askHold(turbine, present, live.night_end_s, site.operation === "enforce");
    await changed(asked);
    if (await asked) dialogs.tellHold(turbine);
  },
  release: ({ name }) => changed(dialogs.askRelease(named(view.live.turbines, name))),
};

async function changed(dialogClosed) {
  await dialogClosed;
  admitted = false;
  nightLoaded.atS = -Infinity;
  await refresh();
}

async function act(name, details) {
  try {
    await actions[name](details);
  } catch (error) {
    dialogs.tell(
      "That did not work",
      error instanceof api.Refusal ? error.message : "The service did not answer.",
    );
  }
  draw();
}

function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? "dark";
}

document.addEventListener("click", ({ target }) => {
  const details = target.closest("[data-action]")?.dataset;
  if (details) act(details.action, { ...details });
});
document.addEventListener("input", ({ target }) => {
  if (target.dataset.search) {
    view.searches[target.dataset.search] = target.value;
    draw();
  } else if (target.id === "night-date" && target.value >= "1970" && target.validity.valid) {
    act("night", { date: target.value });
  }
});
addEventListener("resize", draw);

const poll = () => refresh().finally(() => setTimeout(poll, POLL_MS));

applyTheme();
drawVerdict();
setInterval(drawVerdict, 1000);
poll();

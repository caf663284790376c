// Keeps the page's state, asks the service for news, and routes clicks.

import { addressOf, readAddress } from "./address.js";
import { showAlarms, showLinks } from "./alarms.js";
import * as api from "./api.js";
import * as dialogs from "./dialogs.js";
import { byId } from "./dom.js";
import * as format from "./format.js";
import { tell } from "./forms.js";
import { showMap } from "./map.js";
import { showNight } from "./night.js";
import { showReceivers } from "./receivers.js";
import { showTurbines } from "./turbines.js";
import { showVerdict } from "./verdict.js";
import { showYear } from "./year.js";

const POLL_MS = 2000;
const SILENCE_MS = 10000;
const NIGHT_EVERY_S = 60;
const THEME = "quietwind.theme";

/** Each draws its part of the page from `view`, whenever anything has changed. */
const SECTIONS = [
  showAlarms,
  showReceivers,
  showTurbines,
  showMap,
  showYear,
  showNight,
  showLinks,
  dialogs.showHoldOutcome,
];

const view = {
  access: null,
  site: null,
  live: null,
  /** When `live` was asked for. */
  askedAt: 0,
  night: null,
  nightFault: null,
  locked: false,
  staleness: null,
  /** The evening of the night that is shown; null follows the latest. */
  date: null,
  selected: { receiver: null, turbine: null },
  expanded: new Set(),
  searches: {},
  /** The cell of a lane that was last tapped. */
  explained: null,
};

// The wall clock, because the monotonic one stands still while a phone sleeps.
let heardAt = Date.now();
let admitted = false;
let scrollToNight = false;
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
  for (const showSection of SECTIONS) showSection(view);
  if (scrollToNight && view.night) {
    scrollToNight = false;
    byId("night").scrollIntoView();
  }
}

async function refresh() {
  try {
    if (!admitted) view.access = await api.get("page/access");
    admitted = view.access.read;
    view.locked = !admitted;
    if (admitted) {
      const askedAt = Date.now();
      const live = await api.get("page/live");
      if (view.site?.version !== live.site_version) {
        [view.site, view.access] = await Promise.all([api.get("page/site"), api.get("page/access")]);
        format.useZone(view.site.timezone);
      }
      const news =
        live.alarms.length !== view.live?.alarms.length ||
        live.period?.start_s !== view.live?.period?.start_s;
      if (askedAt >= view.askedAt) Object.assign(view, { live, askedAt });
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
    view.nightFault = error instanceof api.Refusal ? error.message : "The service did not answer.";
  }
  attempt.pending = false;
}

function showChosenNight() {
  history.replaceState(null, "", addressOf(view.date, view.selected.receiver));
  return loadNight();
}

/** The night that was shown goes at once, so that neither it nor its CSV files pass for the one asked for. */
function followAddress() {
  const { date, receiver } = readAddress();
  [view.date, view.selected.receiver, view.night] = [date, receiver, null];
  scrollToNight = Boolean(date);
  draw();
  if (view.live) loadNight().then(draw);
}

const named = (items, name) => items.find((item) => (item.name ?? item.id) === name);

const actions = {
  async select({ kind, name }) {
    view.selected[kind] = view.selected[kind] === name ? null : name;
    draw();
    if (kind === "receiver") await showChosenNight();
  },
  expand({ list }) {
    if (!view.expanded.delete(list)) view.expanded.add(list);
  },
  night({ date }) {
    view.date = date ?? null;
    return showChosenNight();
  },
  explain({ lane }, element) {
    view.explained = { lane, text: element.title };
  },
  download: ({ path }) =>
    api.download(`api/v1/${path}?${new URLSearchParams({ night: view.night.date, format: "csv" })}`),
  complaint: () => dialogs.askComplaint(view),
  theme() {
    localStorage.setItem(THEME, localStorage.getItem(THEME) === "light" ? "dark" : "light");
    applyTheme();
  },
  token: () => changed(dialogs.askToken()),
  acknowledge: ({ name }) => changed(dialogs.askAcknowledge(view, named(view.live.alarms, name))),
  async hold({ name }) {
    const turbine = named(view.site.turbines, name);
    if (await dialogs.askHold(view, turbine, named(view.live.turbines, name).commanded))
      dialogs.tellHold(turbine);
    await changed();
  },
  release: ({ name }) => changed(dialogs.askRelease(view, named(view.live.turbines, name))),
};

async function changed(dialogClosed) {
  await dialogClosed;
  admitted = false;
  nightLoaded.atS = -Infinity;
  await refresh();
}

async function act(name, details, element) {
  try {
    await actions[name](details, element);
  } catch (error) {
    tell(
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
  const element = target.closest("[data-action]");
  if (element) act(element.dataset.action, { ...element.dataset }, element);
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
addEventListener("hashchange", followAddress);

const poll = () => refresh().finally(() => setTimeout(poll, POLL_MS));

applyTheme();
followAddress();
setInterval(drawVerdict, 1000);
poll();

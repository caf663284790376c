// What a reader can change: the token, an acknowledgement, a hold.

import * as api from "./api.js";
import { byId, html, show } from "./dom.js";
import * as format from "./format.js";
import { Objection, ask, field, tell } from "./forms.js";

const NAME = "quietwind.name";
const HOLD_OUTCOMES = {
  true: ["good", "It is followed."],
  false: ["warn", "It is recorded, but not followed now."],
  null: ["muted", "It is recorded."],
};

const tokenField = () => field("Token", { name: "token", type: "password", autocomplete: "off" });
const choice = (label, name, options, chosen) =>
  html(
    "label",
    label,
    html(
      "select",
      { name },
      options.map((option) => html("option", { value: option, selected: option === chosen }, option)),
    ),
  );

function insist(condition, name, message) {
  if (!condition) throw new Objection(message, { field: name });
}

async function adopt(token, remember) {
  // A header cannot carry other characters, and no token has any.
  const access = /^[!-~]+$/.test(token) && (await api.get("page/access", { token }));
  insist(access?.write, "token", "The service does not know this token.");
  api.keepToken(token, remember);
}

export function askToken() {
  const [briefly, forGood] = ["until this tab closes", "on this device"];
  return ask({
    title: "Token",
    text: "It is the one that http.token names in the site file. Leave it empty to forget the present one.",
    fields: [tokenField(), choice("Keep it", "keep", [briefly, forGood])],
    button: "Use token",
    submit: ({ token, keep }) => (token.trim() ? adopt(token.trim(), keep === forGood) : api.keepToken(null)),
  });
}

/** Also asks for the reader's name, and for a token if the present one will not do. It opens at once. */
function askChange({ access }, { fields = [], check = () => {}, send, ...form }) {
  if (!access.writable) return tell(form.title, "Changes need a token, and the site file has no http.token.");
  const by = { name: "by", maxlength: 100, autocomplete: "name", value: localStorage.getItem(NAME) };
  const tokenLabel = Object.assign(tokenField(), { hidden: access.write });
  return ask({
    ...form,
    fields: [...fields, field("Your name", by), tokenLabel],
    async submit({ token, ...values }) {
      check(values);
      insist(values.by.trim(), "by", "Give your name. It is recorded with the change.");
      if (!tokenLabel.hidden) {
        insist(token.trim(), "token", "Changes need the site's token.");
        await adopt(token.trim(), false);
      }
      localStorage.setItem(NAME, values.by);
      try {
        await send(values);
      } catch (error) {
        if (error.status === 401) tokenLabel.hidden = false;
        insist(error.status !== 401, "token", "The site's token has changed. Enter the new one.");
        throw error;
      }
    },
  });
}

export const askAcknowledge = (view, alarm) =>
  askChange(view, {
    title: `Acknowledge: ${alarm.title}`,
    text: `${alarm.message} An acknowledgement does not clear the alarm.`,
    fields: [field("Comment (optional)", { name: "comment", maxlength: 500 })],
    button: "Acknowledge",
    send: (values) =>
      api.post("api/v1/alarms/acknowledge", { kind: alarm.kind, subject: alarm.subject, ...values }),
  });

/** Another person's hold is replaced only after a second click. */
export function askHold(view, turbine, present) {
  const mayReplace = [];
  function check({ until, reason }) {
    const [nowS, days] = [view.live.now_s, view.site.longest_hold_days];
    const passed = `That time has passed: at the site it is ${format.day(nowS)} ${format.clock(nowS)}.`;
    insist(until, "until", "Give the day and the time at which the hold ends.");
    insist(until > format.localTime(nowS), "until", passed);
    insist(until <= format.localTime(nowS + days * 86400), "until", `A hold can last ${days} days at most.`);
    insist(reason.trim(), "reason", "Give a reason. It is recorded with the hold.");
  }
  async function send(values) {
    try {
      await api.post("api/v1/overrides", { turbine: turbine.name, may_replace: mayReplace, ...values });
    } catch (error) {
      if (error.status !== 409) throw error;
      const hold = holdOn(await api.get("page/live"), turbine.name);
      if (!hold) return send(values);
      mayReplace.push(hold.by);
      throw new Objection(`${turbine.title} already has a hold. ${hold.text} Replace it?`, {
        button: "Replace it",
      });
    }
  }
  const effect =
    view.site.operation === "enforce"
      ? "The mode is held as far as the limits and the permit allow."
      : "quietwind only monitors: this changes its advice, and no turbine.";
  const until = { name: "until", type: "datetime-local", value: format.localTime(view.live.night_end_s) };
  return askChange(view, {
    title: `Hold ${turbine.title} in a mode`,
    text: `${effect} Your name and reason are recorded.`,
    fields: [
      choice("Mode", "mode", turbine.modes, present),
      field("Until (site time)", until),
      field("Reason", { name: "reason", maxlength: 500 }),
    ],
    button: "Hold",
    check,
    send,
  });
}

const holdOn = (live, turbine) => live.turbines.find(({ name }) => name === turbine)?.hold;

/** Stays open and up to date, since only the next cycle can tell whether a new hold fits. */
export function tellHold({ name, title }) {
  const outcome = { id: "hold-outcome", role: "status", "data-name": name, "data-since": Date.now() };
  tell(`Hold on ${title}`, html("span", outcome, HOLD_OUTCOMES.null[1]));
}

export function showHoldOutcome({ live, askedAt }) {
  const outcome = byId("hold-outcome");
  if (!outcome || askedAt < Number(outcome.dataset.since)) return;
  const hold = holdOn(live, outcome.dataset.name);
  const [tone, finding] = HOLD_OUTCOMES[hold?.followed] ?? ["muted", "This hold has ended."];
  show(outcome, html("b", { class: `${tone} toned` }, finding), " ", hold?.text);
}

export const askRelease = (view, turbine) =>
  askChange(view, {
    title: `Release ${turbine.title}`,
    text: turbine.hold.text,
    button: "Release",
    send: (values) => api.post("api/v1/overrides/release", { turbine: turbine.name, ...values }),
  });

/** Downloads the page that answers a complaint. Where the site has a token, the complaint is recorded first. */
export function askComplaint(view) {
  const { site, night, access } = view;
  const house = ({ name, title }) => html("option", { value: name, selected: name === night.chart?.name }, title);
  const check = ({ time }) => insist(time, "time", "Give the day and the time at which it was heard.");
  const answer = ({ receiver, time }) =>
    api.download(`api/v1/complaints/answer?${new URLSearchParams({ receiver, time })}`);
  const form = {
    title: "Answer a complaint",
    fields: [
      html("label", "House", html("select", { name: "receiver" }, site.receivers.map(house))),
      field("Heard at (site time)", { name: "time", type: "datetime-local", value: format.localTime(night.start_s) }),
    ],
    button: "Get the answer",
  };
  if (!access.writable) {
    const text = "You get one page to send. The complaint is not recorded, as the site file has no http.token.";
    return ask({ ...form, text, submit: (values) => check(values) ?? answer(values) });
  }
  return askChange(view, {
    ...form,
    text: "The complaint is recorded, and you get one page to send to the neighbour or the authority.",
    fields: [...form.fields, field("What was heard (optional)", { name: "text", maxlength: 500 })],
    check,
    send: (values) => api.post("api/v1/complaints", values).then(() => answer(values)),
  });
}

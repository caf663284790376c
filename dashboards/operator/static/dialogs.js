// The forms: token, acknowledgement, override.

import * as api from "./api.js";
import { byId, html, show } from "./dom.js";
import * as format from "./format.js";

const NAME = "quietwind.name";

const HOLD_OUTCOMES = {
  true: ["good", "It is followed."],
  false: ["warn", "It is recorded, but not followed now."],
  null: ["muted", "It is recorded."],
};

/** A form's submission that needs the reader's consent, given with the button that it names. */
class Question extends Error {
  constructor(message, button) {
    super(message);
    this.button = button;
  }
}

const field = (label, attributes) => html("label", label, html("input", attributes));
const nameField = () =>
  field("Your name", {
    name: "by",
    required: true,
    maxlength: 100,
    autocomplete: "name",
    value: localStorage.getItem(NAME),
  });
const tokenField = (required) =>
  field("Token", { name: "token", type: "password", required, autocomplete: "off" });

/** Shows a form until `submit` succeeds or the reader gives up. A refusal is shown inside the form. */
function ask({ title, text, fields = [], button, submit }) {
  const dialog = byId("dialog");
  const fault = html("p", { class: "bad toned", role: "alert", hidden: true });
  const cancel = html("button", { type: "button" }, submit ? "Cancel" : "Close");
  const confirm = submit && html("button", { class: "primary" }, button);
  const form = html(
    "form",
    html("h2", { id: "dialog-title" }, title),
    html("p", { class: "soft" }, text),
    fields,
    fault,
    html("div", { class: "buttons" }, cancel, confirm),
  );
  cancel.onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      fault.textContent =
        error instanceof api.Refusal || error instanceof Question
          ? error.message
          : "The service did not answer. Check on the page whether this took effect.";
      fault.hidden = false;
      if (error instanceof Question) confirm.textContent = error.button;
    }
    confirm.disabled = false;
  };
  dialog.replaceChildren(form);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

export const tell = (title, text) => ask({ title, text });

async function adopt(token, remember) {
  // A header cannot carry other characters, and no token has any.
  const access = /^[!-~]+$/.test(token) && (await api.get("page/access", { token }));
  if (!access?.write) throw new api.Refusal(401, "The service does not know this token.");
  api.keepToken(token, remember);
}

export const askToken = () =>
  ask({
    title: "Token",
    text: "It is the one that http.token names in the site file. Leave it empty to forget the present one.",
    fields: [
      tokenField(false),
      html(
        "label",
        "Keep it",
        html(
          "select",
          { name: "keep" },
          html("option", { value: "" }, "until this tab closes"),
          html("option", { value: "yes" }, "on this device"),
        ),
      ),
    ],
    button: "Use token",
    submit: ({ token, keep }) => (token.trim() ? adopt(token.trim(), Boolean(keep)) : api.keepToken(null)),
  });

/** A form that changes something: it asks for the reader's name, and for a token if the present one will not do. */
async function askChange({ fields = [], send, ...form }) {
  const access = await api.get("page/access");
  if (!access.writable) return tell(form.title, "Changes need a token, and the site file has no http.token.");
  return ask({
    ...form,
    fields: [...fields, nameField(), !access.write && tokenField(true)],
    submit: async ({ token, ...values }) => {
      if (token) await adopt(token.trim(), false);
      localStorage.setItem(NAME, values.by);
      await send(values);
    },
  });
}

export const askAcknowledge = (alarm) =>
  askChange({
    title: `Acknowledge: ${alarm.title}`,
    text: `${alarm.message} The alarm stays until its cause has gone.`,
    fields: [field("Comment (optional)", { name: "comment", maxlength: 500 })],
    button: "Acknowledge",
    send: (values) =>
      api.post("api/v1/alarms/acknowledge", { kind: alarm.kind, subject: alarm.subject, ...values }),
  });

/** Resolves to whether a hold was recorded. Another person's is replaced only after a second click. */
export async function askHold(turbine, present, untilS, enforcing) {
  const mayReplace = [];
  let recorded = false;
  async function send(values) {
    try {
      await api.post("api/v1/overrides", { turbine: turbine.name, may_replace: mayReplace, ...values });
      recorded = true;
    } catch (error) {
      if (error.status !== 409) throw error;
      const { hold } = (await api.get("page/live")).turbines.find(({ name }) => name === turbine.name);
      if (!hold) return send(values);
      mayReplace.push(hold.by);
      throw new Question(`${turbine.title} already has a hold. ${hold.text} Replace it?`, "Replace it");
    }
  }
  await askChange({
    title: `Hold ${turbine.title} in a mode`,
    text: `${enforcing ? "The mode is held as far as the limits and the permit allow." : "quietwind only monitors: this changes its advice, and no turbine."} Your name and reason are recorded.`,
    fields: [
      html(
        "label",
        "Mode",
        html(
          "select",
          { name: "mode" },
          turbine.modes.map((mode) => html("option", { value: mode, selected: mode === present }, mode)),
        ),
      ),
      field("Until (site time)", {
        name: "until",
        type: "datetime-local",
        required: true,
        value: format.localTime(untilS),
      }),
      field("Reason", { name: "reason", required: true, maxlength: 500 }),
    ],
    button: "Hold",
    send,
  });
  return recorded;
}

/** Stays open and up to date, since only the next cycle can tell whether a new hold fits. */
export const tellHold = ({ name, title }) =>
  tell(`Hold on ${title}`, html("span", { id: "hold-outcome", role: "status", "data-name": name }));

export function showHoldOutcome({ live }) {
  const outcome = byId("hold-outcome");
  if (!outcome) return;
  const hold = live.turbines.find(({ name }) => name === outcome.dataset.name)?.hold;
  const [tone, finding] = HOLD_OUTCOMES[hold?.followed] ?? ["muted", "This hold has ended."];
  show(outcome, html("b", { class: `${tone} toned` }, finding), " ", hold?.text);
}

export const askRelease = (turbine) =>
  askChange({
    title: `Release ${turbine.title}`,
    text: turbine.hold.text,
    button: "Release",
    send: (values) => api.post("api/v1/overrides/release", { turbine: turbine.name, ...values }),
  });

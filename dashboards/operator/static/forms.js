// A form in the page's one dialog.

import * as api from "./api.js";
import { byId, html, show } from "./dom.js";

const NO_ANSWER = "The service did not answer. Check on the page whether this took effect.";

/** Why a form was not sent. With a `button` it is a question, to which that button says yes. */
export class Objection extends Error {
  constructor(message, { field, button } = {}) {
    super(message);
    Object.assign(this, { field, button });
  }
}

export const field = (label, attributes) => html("label", label, html("input", attributes));

/** Shows a form until `submit` succeeds or the reader gives up, and resolves to whether it succeeded. */
export function ask({ title, text, fields = [], button, submit }) {
  const dialog = byId("dialog");
  const fault = html("p", { class: "bad toned", role: "alert", hidden: true });
  const cancel = html("button", { type: "button" }, submit ? "Cancel" : "Close");
  const confirm = submit && html("button", { class: "primary" }, button);
  const form = html(
    "form",
    { novalidate: true },
    html("h2", { id: "dialog-title" }, title),
    html("p", { class: "soft" }, text),
    fields,
    fault,
    html("div", { class: "buttons" }, cancel, confirm),
  );
  cancel.onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    [confirm.disabled, fault.hidden] = [true, true];
    show(confirm, "Waiting for the service…");
    try {
      await submit(Object.fromEntries(new FormData(form)));
      // By now the reader may have given up, and opened another form.
      if (form.isConnected) dialog.close("done");
    } catch (error) {
      show(fault, error instanceof api.Refusal || error instanceof Objection ? error.message : NO_ANSWER);
      show(confirm, error.button ?? button);
      [confirm.disabled, fault.hidden] = [false, false];
      form.elements[error.field]?.focus();
    }
  };
  dialog.returnValue = "";
  dialog.replaceChildren(form);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "done"), { once: true }),
  );
}

export const tell = (title, text) => ask({ title, text });

// Has htmx swap in only Rolebook's own answers, and never leave unsaved work for the sign-in page.
//
//   data-kept   On `main`, while it shows a form that the server kept through a sign-in.

import { fetchOwn, showFailure } from "./answers.js";
import { on } from "./dom.js";

/** Whether the page holds input that its address does not. */
let hasInput = Boolean(document.querySelector("main[data-kept], .problems, .confirming"));

on("input", "main :is(input, select, textarea):not(form.filters *)", () => (hasInput = true));

document.addEventListener("htmx:config:request", (event) => {
  if (!(event instanceof CustomEvent)) return;
  // The server keeps a form that is posted, and shows it again after the sign-in.
  event.detail.ctx.fetch = (/** @type {string} */ url, /** @type {RequestInit} */ request) => fetchOwn(url, request, request.method === "POST" || !hasInput);
});

document.addEventListener("htmx:error", (event) => showFailure(event instanceof CustomEvent ? event.detail?.error : null));

// An answer ends what the notice area said before it, unless that is about a form which is still unsaved.
document.addEventListener("htmx:before:response", () => {
  const isUnsaved = Boolean(document.querySelector("main[data-kept]"));
  for (const notice of document.querySelectorAll(isUnsaved ? "#notices > :not(.caution)" : "#notices > *")) notice.remove();
});

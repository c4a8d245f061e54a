// Shows beside Save who would gain and lose what, by posting the form for its preview alone.
//
//   data-reading="NAME"   A line in the form that takes its text from the preview's line of the same name.

import { ask } from "./answers.js";

const PAUSE = 350;

/** The preview that each form is waiting for. @type {WeakMap<HTMLFormElement, AbortController>} */
const pending = new WeakMap();

/**
 * @param {HTMLFormElement} form
 * @param {Element} place
 */
async function preview(form, place) {
  pending.get(form)?.abort();
  const latest = new AbortController();
  pending.set(form, latest);
  place.setAttribute("aria-busy", "true");
  await new Promise((resolve) => setTimeout(resolve, PAUSE));
  const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  body.set("preview", "yes");
  // Saving asks again where it matters, so a preview that fails shows nothing here.
  const html = (await ask(form.getAttribute("action") ?? location.href, { method: "POST", body, signal: latest.signal })) ?? "";
  if (latest.signal.aborted) return;
  const shown = new DOMParser().parseFromString(html, "text/html").body;
  for (const open of place.querySelectorAll("details[open]")) {
    shown.querySelector(`details.${open.classList[0]}`)?.setAttribute("open", "");
  }
  for (const line of form.querySelectorAll("[data-reading]")) {
    const reading = shown.querySelector(`[data-reading="${line.getAttribute("data-reading")}"]`);
    line.textContent = reading?.textContent ?? "";
    reading?.remove();
  }
  place.replaceChildren(...shown.children);
  place.removeAttribute("aria-busy");
}

document.addEventListener("input", ({ target }) => {
  const form = target instanceof Element && !target.matches("[type=search]") ? target.closest("form") : null;
  const place = form?.querySelector(".preview");
  if (!form || !place) return;
  form.querySelector(".confirming")?.remove();
  preview(form, place);
});

document.addEventListener("submit", ({ target }) => target instanceof HTMLFormElement && pending.get(target)?.abort());

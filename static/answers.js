// Asking the server for a part of a page. A proxy or a gateway on the way may answer in its place, with an error page or
// a sign-in page of its own. Only an answer with Rolebook's own header is ever used.
//
//   data-sign-in-paths="PATH PATH"   On `html`: the pages to which the server sends someone who must sign in again.

const NO_ANSWER = "Could not load: the server did not answer. Check your connection and try again.";
const STILL_HERE = "What you entered is still here.";

/** An answer that must not go into the page. Its message is for the user. */
class Unusable extends Error {
  /**
   * @param {string} message
   * @param {{ text: string, href: string }} [link] What to open in a new tab to mend it.
   */
  constructor(message, link) {
    super(message);
    this.link = link;
  }
}

/** @param {Response} response */
function fromElsewhere(response) {
  const { status } = response;
  if (status === 413) return new Unusable(`Could not send: a proxy in front of Rolebook found it too large (error 413). ${STILL_HERE}`);
  if (status >= 500) return new Unusable(`Could not load: Rolebook could not be reached (error ${status}). ${STILL_HERE} Try again in a moment.`);
  const cause = `something other than Rolebook answered${status >= 400 ? ` (error ${status})` : ""}, perhaps to have you sign in to a network or a proxy`;
  return new Unusable(`Could not load: ${cause}. ${STILL_HERE}`, { text: "Open Rolebook in a new tab", href: location.pathname });
}

/** @param {string} url A path, perhaps with a query. */
function isSignInPage(url) {
  const paths = document.documentElement.dataset.signInPaths?.split(" ") ?? [];
  return paths.some((path) => new RegExp(`^${path}\\b`).test(url));
}

/**
 * Like `fetch`, but throws unless the answer is Rolebook's own and is fit for a page.
 * @param {string | URL} url
 * @param {RequestInit} request
 * @param {boolean} mayLeave Whether an answer that leads to the sign-in page is acceptable.
 */
export async function fetchOwn(url, request, mayLeave) {
  // Rolebook never redirects such a request, so a redirect is somebody else's.
  const response = await fetch(url, { ...request, redirect: "manual" });
  if (!response.headers.has("Rolebook-Answer")) throw fromElsewhere(response);
  if (!response.ok && !response.headers.get("Content-Type")?.startsWith("text/html")) throw new Unusable(await response.text());
  const onward = response.headers.get("HX-Redirect") ?? "";
  if (!mayLeave && isSignInPage(onward)) {
    throw new Unusable(`You need to sign in again. ${STILL_HERE}`, { text: "Sign in in a new tab", href: onward });
  }
  return response;
}

/**
 * Says in the page's notice area why a request failed.
 * @param {unknown} error
 */
export function showFailure(error) {
  const { message, link } = error instanceof Unusable ? error : new Unusable(NO_ANSWER);
  const alert = Object.assign(document.createElement("p"), { id: "unanswered", className: "notice failure", role: "alert", textContent: message });
  if (link) alert.append(" ", Object.assign(document.createElement("a"), { textContent: link.text, href: link.href, target: "_blank" }));
  // While someone types, the same failure comes again and again. It is announced once.
  if (document.querySelector("#unanswered")?.textContent === alert.textContent) return;
  document.querySelector("#notices")?.replaceChildren(alert);
  alert.scrollIntoView({ block: "nearest" });
}

/**
 * The text of a part of a page, or `null` after the notice area has said why there is none. It never leaves the page.
 * @param {string | URL} url
 * @param {RequestInit} [request]
 */
export async function ask(url, request = {}) {
  try {
    const response = await fetchOwn(url, { ...request, headers: { "HX-Request": "true", "HX-Current-URL": location.href } }, false);
    const text = await response.text();
    if (!response.ok) throw new Unusable(new DOMParser().parseFromString(text, "text/html").body.textContent.trim());
    document.querySelector("#unanswered")?.remove();
    return text;
  } catch (error) {
    if (!request.signal?.aborted) showFailure(error);
    return null;
  }
}

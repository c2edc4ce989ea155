// Every page works without this script. It adds progress, live forms and the sign-in link.

const TYPING_PAUSE = 500;
const progress = document.querySelector("#progress");
let clock;

function showProgress(text, share) {
  const bar = progress.querySelector("progress");
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
  progress.querySelector("[role=status]").textContent = `${text}…`;
  if (!progress.hidden) return;
  progress.hidden = false;
  const started = Date.now();
  clock = setInterval(() => {
    progress.querySelector("time").textContent = `${Math.round((Date.now() - started) / 1000)} s`;
  }, 1000);
}

function hideProgress() {
  clearInterval(clock);
  progress.hidden = true;
  progress.querySelector("time").textContent = "";
}

function showProgressOfPages() {
  addEventListener("pageshow", hideProgress); // on coming back to a page that the browser kept
  addEventListener("keydown", (event) => event.key === "Escape" && hideProgress());
  addEventListener("submit", ({ target }) => target.dataset.busy && showProgress(target.dataset.busy));
  addEventListener("click", (event) => {
    const link = event.target.closest("a[data-busy]");
    const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
    if (link && !elsewhere) showProgress(link.dataset.busy);
  });
}

// The key comes after the #, which no server or proxy sees, and leaves the address at once.
function signInFromLink(form) {
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (!key) return;
  history.replaceState(null, "", location.pathname + location.search);
  form.elements.key.value = key;
  form.requestSubmit();
}

// In document order, so that a control is settled before those that depend on it.
function offerWhatApplies(form) {
  const valueOf = (name) => (form.elements[name].disabled ? "" : form.elements[name].value);
  for (const element of form.querySelectorAll("[data-when]")) {
    const conditions = Object.entries(JSON.parse(element.dataset.when));
    const applies = conditions.every(([name, allowed]) => allowed.includes(valueOf(name)));
    const control = element.querySelector("input, select");
    element.hidden = control.disabled = !applies;
  }
}

function previewUploads(form) {
  const send = sendInPlace(form, { storedBy: "store", busy: "Reading" });
  form.addEventListener("change", ({ target }) => {
    if (target.type === "file") form.querySelector("#outcome").replaceChildren(); // another file's
    for (const box of target.closest("[data-at-most-one]")?.querySelectorAll("input") ?? []) {
      box.checked &&= box === target;
    }
    if (!target.matches("[data-quiet]") && form.elements.file.files.length) send();
  });
}

function previewPlans(form) {
  const send = sendInPlace(form, { storedBy: "save", busy: "Working out the rates" });
  const rows = form.querySelector("#overrides");
  const blankRow = rows.lastElementChild.cloneNode(true);
  form.addEventListener("input", ({ target }) => {
    if (rows.lastElementChild.contains(target)) rows.append(blankRow.cloneNode(true));
    if (target.name !== "note") send({ after: TYPING_PAUSE });
  });
  for (const button of form.querySelectorAll("[data-clears]")) {
    const input = form.elements[button.dataset.clears];
    input.addEventListener("input", () => (button.hidden = !input.files.length));
    button.addEventListener("click", () => {
      input.value = "";
      input.dispatchEvent(new Event("input", { bubbles: true }));
      input.focus();
    });
  }
}

function previewPublication(form) {
  const send = sendInPlace(form, { storedBy: "publish", busy: "Comparing" });
  form.elements.effective_from.addEventListener("input", () => send({ after: TYPING_PAUSE }));
}

// The page stays, and with it any chosen file, so the server need keep nothing after a preview.
function sendInPlace(form, { storedBy, busy }) {
  const outcome = form.querySelector("#outcome");
  let request, waiting;

  function show(page, wasAsked) {
    const focused = document.activeElement;
    const opened = [...outcome.querySelectorAll("details[id][open]")].map(({ id }) => id);
    const found = page?.querySelector("#outcome")?.children ?? page?.querySelectorAll("[role=alert]");
    outcome.replaceChildren(...(found?.length ? found : [failure()]));
    outcome.removeAttribute("aria-busy");
    for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
    const successor = document.getElementById(focused.id);
    if (successor && focused.type === "text") successor.value = focused.value; // typed meanwhile
    const alert = outcome.querySelector("[role=alert]");
    if (wasAsked) alert?.scrollIntoView({ block: "nearest" });
    if (!focused.isConnected) (successor ?? alert)?.focus();
  }

  function post(submitter) {
    const body = new FormData(form, submitter);
    if (!submitter) body.set("preview", "yes");
    const text = submitter?.name === storedBy ? "Storing" : busy;
    request = new XMLHttpRequest(); // fetch cannot tell how much has been sent
    request.upload.onprogress = ({ loaded, total }) =>
      loaded < total ? showProgress("Sending", loaded / total) : showProgress(text);
    request.onerror = request.onload = ({ target }) => {
      if (target.responseURL && target.responseURL !== form.action) return location.assign(target.responseURL);
      hideProgress();
      show(target.response, Boolean(submitter));
    };
    request.responseType = "document";
    request.open("POST", form.action);
    showProgress("Sending");
    request.send(body);
  }

  function send({ submitter, after } = {}) {
    clearTimeout(waiting);
    request?.abort();
    if (after) waiting = setTimeout(post, after);
    else post(submitter);
    // What is on show is about to be out of date, so it must not be stored meanwhile.
    outcome.querySelector("button.primary")?.setAttribute("disabled", "");
    outcome.ariaBusy = "true";
  }

  // On going back, a browser may refill the form beside a preview of what it first held.
  addEventListener("pageshow", () => {
    const inputs = [...form.querySelectorAll("input:not([type=checkbox])")];
    if (inputs.some(({ value, defaultValue }) => value !== defaultValue)) send();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send({ submitter: event.submitter });
  });
  return send;
}

function failure() {
  const notice = document.createElement("p");
  notice.className = "notice error";
  notice.role = "alert";
  notice.textContent =
    "No answer came. A file may have changed or be too large, or the service may be away. " +
    "Look at the portfolio to see whether anything was stored, then choose any file again.";
  return notice;
}

showProgressOfPages();
for (const form of document.forms) {
  if (form.matches("#sign-in")) {
    signInFromLink(form);
    addEventListener("hashchange", () => signInFromLink(form));
  } else if (form.matches("#upload")) {
    previewUploads(form);
  } else if (form.matches("#plan")) {
    previewPlans(form);
  } else if (form.matches("#publish")) {
    previewPublication(form);
  } else if (form.querySelector("[data-when]")) {
    addEventListener("pageshow", () => offerWhatApplies(form));
    form.addEventListener("change", () => offerWhatApplies(form));
  }
}

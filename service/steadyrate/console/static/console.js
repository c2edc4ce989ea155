// Every page works without this script. It adds progress, live forms and the sign-in link.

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

// The page stays, and with it the chosen file, so the server need keep nothing after a preview.
function uploadInPlace(form) {
  const outcome = form.querySelector("#outcome");
  let request;

  function showOutcome(page) {
    const focused = document.activeElement.id;
    const found = page?.querySelector("#outcome")?.children ?? page?.querySelectorAll("[role=alert]");
    if (found?.length) outcome.replaceChildren(...found);
    else outcome.replaceChildren(failure());
    const next = document.getElementById(focused) ?? outcome.querySelector("[role=alert]");
    next?.focus();
  }

  function send(submitter) {
    const storing = submitter?.name === "store";
    const body = new FormData(form, submitter);
    request?.abort();
    // What is on show is about to be out of date, so it must not be stored meanwhile.
    form.querySelector("#store")?.setAttribute("disabled", "");
    request = new XMLHttpRequest(); // fetch cannot tell how much has been sent
    request.upload.onprogress = ({ loaded, total }) =>
      loaded < total ? showProgress("Sending", loaded / total) : showProgress(storing ? "Storing" : "Reading");
    request.onerror = request.onload = ({ target }) => {
      if (target.responseURL && target.responseURL !== form.action) return location.assign(target.responseURL);
      hideProgress();
      showOutcome(target.response);
    };
    request.responseType = "document";
    request.open("POST", form.action);
    showProgress("Sending");
    request.send(body);
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send(event.submitter);
  });
  form.addEventListener("change", ({ target }) => {
    if (target.type === "file") outcome.replaceChildren(); // the columns were another file's
    if (target.type !== "checkbox" && form.elements.file.files.length) send();
  });
}

function failure() {
  const notice = document.createElement("p");
  notice.className = "notice error";
  notice.role = "alert";
  notice.textContent =
    "The upload got no answer. The file may have changed or be too large, or the service may be away. " +
    "Look at the batches, then choose the file again.";
  return notice;
}

showProgressOfPages();
for (const form of document.forms) {
  if (form.matches("#sign-in")) {
    signInFromLink(form);
    addEventListener("hashchange", () => signInFromLink(form));
  } else if (form.matches("#upload")) {
    uploadInPlace(form);
  } else if (form.querySelector("[data-when]")) {
    addEventListener("pageshow", () => offerWhatApplies(form));
    form.addEventListener("change", () => offerWhatApplies(form));
  }
}

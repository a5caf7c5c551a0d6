// Shows a chosen photo at once and sends it ahead of the form, with a progress bar.
// If that fails or the server is busy, the file stays in its field and goes with the form as usual.

const MAX_BYTES = 20 * 1024 * 1024;

document.querySelectorAll("[data-upload]").forEach((box) => {
  const input = box.querySelector("[type=file]");
  const form = input.form;
  const remove = form.elements.remove_photo;
  const [picture, placeholder] = [box.querySelector("img"), box.querySelector("[data-placeholder]")];
  const [bar, status] = [box.querySelector("progress"), box.querySelector("[role=status]")];
  box.classList.add("sends-ahead");
  let request = null;
  let waitingButton;

  const show = (url) => {
    picture.hidden = !url;
    placeholder.hidden = Boolean(url);
    if (url) picture.src = url;
  };
  const setStatus = (text, isError = false) => {
    status.textContent = text;
    status.className = isError ? "errorlist" : "help";
  };
  let savedUrl = picture.getAttribute("src");
  // Most browsers cannot show HEIC. Its preview comes back from the server.
  picture.addEventListener("error", () => show(null));

  const refuse = (message) => {
    input.value = "";
    waitingButton = undefined;
    show(savedUrl);
    setStatus(message, true);
  };

  const finish = () => {
    const { status: code, response } = request;
    request = null;
    bar.hidden = true;
    if (code === 200) {
      form.elements.photo_id.value = response.id;
      input.value = "";
      remove.labels[0].hidden = false;
      show((savedUrl = response.preview_url));
      setStatus(box.dataset.done);
    } else if (response?.error && response.error.code !== "busy") {
      refuse(response.error.message);
    } else {
      setStatus(box.dataset.later);
    }
    if (waitingButton !== undefined) form.requestSubmit(waitingButton);
  };

  input.addEventListener("change", () => {
    const [file] = input.files;
    if (!file) return;
    request?.removeEventListener("loadend", finish);
    request?.abort();
    request = null;
    bar.hidden = true;
    if (file.size > MAX_BYTES) return refuse(box.dataset.tooLarge);

    remove.checked = false;
    show(URL.createObjectURL(file));
    setStatus(box.dataset.sending);
    bar.hidden = false;
    bar.value = 0;
    const body = new FormData();
    body.append("file", file);
    request = new XMLHttpRequest(); // fetch cannot report an upload's progress
    request.open("POST", box.dataset.upload);
    request.responseType = "json";
    request.setRequestHeader("X-CSRFToken", form.elements.csrfmiddlewaretoken.value);
    request.upload.addEventListener("progress", (event) => {
      bar.value = (100 * event.loaded) / event.total;
    });
    request.addEventListener("loadend", finish);
    request.send(body);
  });

  form.addEventListener("submit", (event) => {
    if (!request) return;
    event.preventDefault();
    waitingButton = event.submitter;
  });
});

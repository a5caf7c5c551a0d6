// Counts from the server's figure, since a phone's own clock may be wrong.

const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");

for (const element of document.querySelectorAll("[data-seconds-left]")) {
  const endsAt = Date.now() + element.dataset.secondsLeft * 1000;
  const show = () => {
    const left = Math.max(0, Math.round((endsAt - Date.now()) / 1000));
    const hours = left >= 3600 ? [left / 3600] : [];
    const parts = [...hours, (left / 60) % 60, left % 60];
    element.querySelector("[role=timer]").textContent = parts.map(twoDigits).join(":");
  };
  show();
  element.hidden = false;
  setInterval(show, 1000);
}

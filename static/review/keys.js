// The review page's keys. Each presses the control that has it as data-key, so all work by mouse too.

const rows = [...document.querySelectorAll(".choice")];
let current = 0;

/** Marks in each sentence the difference in hand, and the names that are being turned down. */
function draw() {
  const sides = document.querySelectorAll(".side");
  rows.forEach((row, index) => {
    row.classList.toggle("current", index === current);
    const chosen = row.querySelector(":checked");
    const stretches = [...sides].map((side) => side.querySelectorAll(".difference")[index]);
    for (const stretch of stretches) {
      stretch.classList.toggle("current", index === current);
      const rejected = chosen !== null && stretch.innerHTML !== stretches[chosen.value].innerHTML;
      stretch.classList.toggle("rejected", rejected);
    }
  });
}

const clamp = (index, list) => Math.max(0, Math.min(list.length - 1, index));

function goTo(index) {
  const row = rows[clamp(index, rows)];
  (row.querySelector(":checked") ?? row.querySelector("input")).focus();
}

function choose(step) {
  const options = [...rows[current].querySelectorAll("input")];
  const at = options.findIndex((option) => option.checked);
  const option = at < 0 ? options.at(step < 0 ? 0 : -1) : options[clamp(at + step, options)];
  option.checked = true;
  option.focus();
  draw();
}

const MOVES = {
  ArrowUp: () => goTo(current - 1),
  ArrowDown: () => goTo(current + 1),
  ArrowLeft: () => choose(-1),
  ArrowRight: () => choose(1),
};

/** A Latin letter means itself; any other character means the key in that place on a US board. */
function keyOf({ key, code }) {
  if (/^[a-z0-9]$/i.test(key)) return key.toLowerCase();
  return /^(Key|Digit)/.test(code) ? code.at(-1).toLowerCase() : key;
}

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === "Enter" && event.target.closest("a, button")) return;
  const key = keyOf(event);
  const move = rows.length > 0 && MOVES[key];
  const control = [...document.querySelectorAll("[data-key]")].find((c) => c.dataset.key === key);
  if (!move && !control) return;
  event.preventDefault();
  if (move) move();
  else if (!event.repeat) control.click(); // a held key must not settle sentences unseen
});

rows.forEach((row, index) => {
  row.addEventListener("change", draw);
  row.addEventListener("focusin", () => {
    current = index;
    draw();
  });
});
draw();

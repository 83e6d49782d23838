// The pages work without this. It keeps their state true after Back, and lets a finger or a key read a chart.
const narrow = matchMedia("(max-width: 700px), (pointer: coarse)");
const picker = document.getElementById("picker");

// The answer to a posted form takes an address that can be opened again.
if (document.body.dataset.address) history.replaceState(null, "", document.body.dataset.address);

// A page that is shown again has the choices of its figures, whatever was picked on the way out.
addEventListener("pageshow", () => {
  for (const field of picker?.querySelectorAll("input, select") ?? []) {
    if (field.options) for (const option of field.options) option.selected = option.defaultSelected;
    else field.value = field.defaultValue;
  }
  document.body.classList.remove("busy");
});

// Arrow keys change a list at every step, so with a keyboard only Enter or the button leaves the page.
for (const list of picker?.querySelectorAll("select") ?? []) {
  let byKey = false;
  list.addEventListener("pointerdown", () => (byKey = false));
  list.addEventListener("keydown", ({ key }) => ((byKey = true), key === "Enter" && picker.requestSubmit()));
  list.addEventListener("change", () => byKey || picker.requestSubmit());
}

picker?.addEventListener("submit", (event) => {
  if (event.submitter?.name !== "token") return;
  if (document.body.classList.contains("busy")) event.preventDefault();
  document.body.classList.add("busy");
});

document.querySelector("textarea[form=picker]")?.addEventListener("input", ({ target }) => {
  for (const link of picker.querySelectorAll("a")) {
    const address = new URL(link);
    address.searchParams.set(target.name, target.value);
    link.href = address;
  }
});

for (const chart of document.querySelectorAll(".chart")) {
  const [plot, reader] = [chart.querySelector(".curves"), chart.querySelector(".reader")];
  const [earlier, figures, link, later] = reader.children;
  const periods = [...plot.querySelector(".periods").children];
  let place = periods.findIndex((it) => it.classList.contains("chosen"));

  const choose = (wanted) => {
    periods[place]?.classList.remove("chosen");
    const period = periods[(place = Math.max(0, Math.min(wanted, periods.length - 1)))];
    period.classList.add("chosen");
    figures.textContent = period.dataset.figures.replaceAll("\n", " · ");
    link.hidden = !period.href;
    link.href = period.href;
  };
  if (place >= 0) choose(place);
  reader.hidden = false;
  earlier.addEventListener("click", () => choose(place - 1));
  later.addEventListener("click", () => choose(place + 1));
  plot.addEventListener("click", (event) => {
    if (!narrow.matches) return;
    event.preventDefault();
    const { left, width } = plot.getBoundingClientRect();
    choose(Math.floor(((event.clientX - left) / width) * periods.length));
  });
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (step) event.preventDefault(), choose(place + step);
    if (event.key === "Enter" && !link.hidden) link.click();
  });
}

for (const row of document.querySelectorAll(".tall tr.chosen")) {
  const list = row.closest(".tall");
  list.scrollTop = row.offsetTop - list.clientHeight / 2;
}

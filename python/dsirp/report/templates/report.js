const stepper = document.querySelector(".stepper");
if (stepper) {
  const slider = stepper.querySelector("input");
  const sets = ["svg .period", "aside .period", ".shifts .period"].map((selector) => document.querySelectorAll(selector));
  const show = () => {
    for (const periods of sets) {
      periods.forEach((period, index) => period.classList.toggle("current", index === slider.valueAsNumber));
    }
  };
  slider.addEventListener("input", show);
  for (const button of stepper.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      slider.valueAsNumber += Number(button.dataset.step);
      show();
    });
  }
  stepper.hidden = sets[0].length < 2;
}
for (const box of document.querySelectorAll("[data-layer]")) {
  box.addEventListener("change", () => box.closest(".map").classList.toggle(`no-${box.dataset.layer}`, !box.checked));
}

// Laying out thousands of rows would make each keystroke slow.
const MOST_ROWS_SHOWN = 200;
const wordsOf = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().split(/\s+/).filter(Boolean);
for (const search of document.querySelectorAll(".search")) {
  const input = search.querySelector("input");
  const tables = [...search.closest("section").querySelectorAll("table.searched")].map((table) => {
    const [header, ...rows] = table.rows;
    const names = rows.map((row) => wordsOf((row.querySelector(".names") ?? row.cells[0]).textContent));
    return { table, header, rows, names, status: table.closest(".card").querySelector(".found") };
  });
  const whole = (names, word) => names.includes(word);
  const partly = (names, word) => names.some((name) => name.includes(word));
  const filter = () => {
    // A word that stands whole in a name must match whole, so that "shop 1" does not find shop 12.
    const asked = wordsOf(input.value).map((word) => {
      const isWhole = tables.some(({ names }) => names.some((own) => whole(own, word)));
      return (own) => (isWhole ? whole : partly)(own, word);
    });
    for (const { table, header, rows, names, status } of tables) {
      let found = 0;
      rows.forEach((row, index) => {
        row.hidden = !asked.every((matches) => matches(names[index])) || ++found > MOST_ROWS_SHOWN;
        if (row.hidden || !table.matches(".stacked")) return;
        for (const cell of row.cells) cell.dataset.title = header.cells[cell.cellIndex].textContent.trim();
      });
      table.hidden = !found;
      const count = `${found.toLocaleString("en")} of ${rows.length.toLocaleString("en")} lines match.`;
      const rest = found > MOST_ROWS_SHOWN ? `The first ${MOST_ROWS_SHOWN} are shown: search for the others.` : "";
      status.textContent = asked.length ? `${count} ${rest}` : rest;
    }
  };
  input.addEventListener("input", filter);
  search.hidden = !tables.length;
  filter();
}

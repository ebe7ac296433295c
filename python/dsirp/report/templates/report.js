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

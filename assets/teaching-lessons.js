/* The Lessons page: take a prediction, start the simulator, and then show the explanation. */
"use strict";
document.addEventListener("DOMContentLoaded", () => {
  const ks = window.kappastar;

  ks.on("click", ".lesson:not(.answered) .choice", (chosen) => {
    for (const choice of chosen.parentElement.children) {
      choice.setAttribute("aria-pressed", choice === chosen);
    }
  });

  function feedback(lesson) {
    const right = lesson.querySelector(".choice[data-right=true]");
    const chosen = lesson.querySelector(".choice[aria-pressed=true]");
    if (!right) return "";
    if (chosen === right) return "You predicted it.";
    return `${chosen ? "Not this time. " : ""}The answer is “${right.textContent}”.`;
  }

  function reveal(lesson) {
    lesson.classList.add("answered");
    for (const choice of lesson.querySelectorAll(".choice")) choice.disabled = true;
    const explanation = lesson.querySelector("#lesson-explanation");
    explanation.querySelector(".feedback").textContent = feedback(lesson);
    explanation.hidden = false;
    explanation.focus({ preventScroll: true });
    const top = lesson.querySelector("h2").offsetTop - 12;
    lesson.scrollTo({ top, behavior: "smooth" });
  }

  ks.on("click", ".lesson [data-run]", (button) => {
    const lesson = button.closest(".lesson");
    ks.set("open-request", { data: { ...JSON.parse(button.dataset.run), id: ks.newId() } });
    if (!lesson.classList.contains("answered")) reveal(lesson);
    // On a phone the simulator is below the text, out of sight.
    document.querySelector(".lesson-stage").scrollIntoView({ block: "nearest", behavior: "smooth" });
  });
});

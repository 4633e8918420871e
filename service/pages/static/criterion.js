// Choosing a usual criterion fills in the boxes below it, for the user to edit.

const usual = document.getElementById("usual-criterion");
usual.closest(".field").hidden = false;
usual.addEventListener("input", () => {
  for (const [name, value] of Object.entries(usual.selectedOptions[0].dataset)) {
    usual.form.elements[`criterion.${name}`].value = value;
  }
});

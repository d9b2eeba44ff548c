// A button with data-copies="ID" copies that field, and says so in the status beside it.

async function copy(field) {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    return true;
  } catch {
    return document.execCommand("copy"); // over plain HTTP there is no navigator.clipboard
  }
}

for (const button of document.querySelectorAll("[data-copies]")) {
  const field = document.getElementById(button.dataset.copies);
  const status = button.parentElement.querySelector("[role=status]");
  field.addEventListener("click", () => field.select());
  button.addEventListener("click", async () => {
    status.textContent = (await copy(field)) ? "Copied." : "Press Ctrl+C to copy it.";
  });
}

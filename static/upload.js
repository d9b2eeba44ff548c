// The upload form: refuses too much before it is sent, and tells the server each file's folder.

const form = document.getElementById("upload");
const status = document.getElementById("upload-status");

function refusal(files) {
  const { mostFiles, tooMany, mostBytes, tooLarge, mostPasted, tooLong } = form.dataset;
  if (files.length > Number(mostFiles)) return tooMany;
  if (files.reduce((sum, file) => sum + file.size, 0) > Number(mostBytes)) return tooLarge;
  return new Blob([form.elements.text.value]).size > Number(mostPasted) ? tooLong : "";
}

function check() {
  const files = [...form.elements.file.files, ...form.elements.folder.files];
  form.elements.paths.value = JSON.stringify(files.map((f) => f.webkitRelativePath || f.name));
  status.textContent = refusal(files);
  status.className = status.textContent ? "errorlist" : "muted small";
  return !status.textContent;
}

form.addEventListener("change", check);
form.addEventListener("submit", (event) => {
  if (check()) status.textContent = "Uploading…";
  else event.preventDefault();
});
addEventListener("pageshow", check);
globalThis.navigation?.addEventListener("navigateerror", check); // the upload was stopped

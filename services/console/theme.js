// A blocking script, so that the chosen theme is there before the first paint.
try {
  document.documentElement.dataset.theme = localStorage.getItem("devsgate-theme") ?? "";
} catch {
  // Where storage is forbidden, the system's theme applies.
}

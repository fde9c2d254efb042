// Make the download button save a file. The theme's is a plain link, which a browser may show as
// text. Beside each file is a script that passes its name and its text to saveDownload.
(() => {
  const site = new URL("..", document.currentScript.src).href;

  // Tell a chapter's first cell where this site is, so that it can install the library from here.
  function withThisSite(text) {
    const notebook = JSON.parse(text);
    const cell = notebook.cells.find((cell) => cell.metadata.tags?.includes("install"));
    const add = (_, others) => `sites=${JSON.stringify([...new Set([site, ...JSON.parse(others)])])}`;
    cell.source = cell.source.map((line) => line.replace(/sites=(\[.*\])/, add));
    return JSON.stringify(notebook, null, 1);
  }

  window.saveDownload = (name, text) => {
    const content = name.endsWith(".ipynb") ? withThisSite(text) : text;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    link.download = name;
    link.click();
  };

  for (const button of document.querySelectorAll("a.btn-download-source-button")) {
    button.addEventListener("click", (event) => {
      event.preventDefault();
      const script = document.createElement("script");
      script.src = `${button.href}.js`;
      script.onerror = () => location.assign(button.href);
      document.head.append(script);
    });
  }
})();

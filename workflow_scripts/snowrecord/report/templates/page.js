"use strict";
async function inflate(base64) {
  const packed = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

{
  const PRINT_DPI = 300, SCREEN_DPI = 96;
  const tabs = [...document.querySelectorAll("[role=tab]")];

  function choose(chosen) {
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", tab === chosen);
      document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
  }
  for (const tab of tabs) tab.addEventListener("click", () => choose(tab));
  choose(tabs.find((tab) => `#${tab.getAttribute("aria-controls")}` === location.hash) ?? tabs[0]);

  // Each picture stands in the file once, as SVG. The browser makes the PNG.
  for (const figure of document.querySelectorAll("figure")) {
    const image = figure.querySelector("img"), svg = figure.querySelector("a.svg");
    inflate(image.dataset.svg).then((bytes) => {
      svg.href = image.src = URL.createObjectURL(new Blob([bytes], { type: "image/svg+xml" }));
    });
    figure.querySelector("a.png").addEventListener("click", (event) => {
      const [width, height] = [image.naturalWidth, image.naturalHeight].map((side) => (side * PRINT_DPI) / SCREEN_DPI);
      const canvas = Object.assign(document.createElement("canvas"), { width, height });
      canvas.getContext("2d").drawImage(image, 0, 0, width, height);
      Object.assign(event.target, { href: canvas.toDataURL(), download: svg.download.replace(/svg$/, "png") });
    });
  }
}

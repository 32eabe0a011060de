"use strict";
(async () => {
  const element = (id) => document.getElementById(id);
  const data = JSON.parse(element("explorer-data").textContent);
  const PIXELS = 900, KEY_HEIGHT = 130, scale = PIXELS / data.view.width;
  // A canvas is drawn with more pixels for a download, so that it prints well.
  let sharpness = 1;
  const mapHeight = Math.round(data.view.height * scale), toView = new DOMMatrix(data.view.matrix);
  const isDate = ({ units, rateUnits }) => units !== rateUnits;
  const dateOf = (day) => new Date(Date.UTC(2001, 0, day)).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
  const told = (value, shown) => (isDate(shown) ? `${value} (${dateOf(value)})` : value);
  const degrees = (hundredths, sides) => `${Math.abs(hundredths / 100).toFixed(2)}°${sides[Number(hundredths >= 0)]}`;
  // "No snow" is a true zero of an amount, but no date.
  const valueOf = (stored, shown) => (stored >= 0 ? stored : stored === -1 && !isDate(shown) ? 0 : null);

  async function unpack(text) {
    const bytes = new Uint8Array(await inflate(text));
    const numbers = new Int16Array(bytes.length / 2);
    for (let i = 0; i < numbers.length; i++) numbers[i] = bytes[i] | (bytes[numbers.length + i] << 8);
    return numbers;
  }
  const [surface, latitude, longitude] = await Promise.all([data.surface, data.latitude, data.longitude].map(unpack));
  for (const layer of data.layers) [layer.values, layer.trend] = await Promise.all([layer.values, layer.trend].map(unpack));

  let cellCount = 0, clicked = null;
  const cellAt = Int32Array.from(surface, (kind) => (kind === 0 ? cellCount++ : -1));
  const layer = () => data.layers[element("layer").selectedIndex];
  const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  const ramp = data.colours.map(rgb), surfaces = data.surfaceColours.map(rgb);
  const codes = new Map(Object.entries(data.codes).map(([code, [name, hex]]) => [Number(code), { name, hex, rgb: rgb(hex) }]));
  const coasts = new Path2D(data.coasts), graticule = new Path2D(data.graticule);
  const fileName = (ending) => `${data.simulated ? "simulated-" : ""}${layer().title.toLowerCase().replace(/\W+/g, "-")}${ending}`;

  function blank(canvas, width, height) {
    const pen = Object.assign(canvas, { width: sharpness * width, height: sharpness * height }).getContext("2d");
    pen.scale(sharpness, sharpness);
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    return pen;
  }

  function write(pen, text, x, y, align = "left", colour = "#1c2530", size = 24) {
    Object.assign(pen, { font: `${size}px sans-serif`, textAlign: align, fillStyle: colour });
    pen.fillText(text, x, y);
  }

  function colourOf(value, { low, high }) {
    const step = Math.round(((value - low) / (high - low)) * (ramp.length - 1));
    return value < 0 ? codes.get(value).rgb : ramp[Math.min(Math.max(step, 0), ramp.length - 1)];
  }

  function drawMap() {
    const shown = layer(), position = element("year").valueAsNumber;
    element("year-shown").textContent = shown.years[position];
    const image = new ImageData(data.width, data.height);
    image.data.fill(255);
    cellAt.forEach((cell, pixel) => {
      image.data.set(cell < 0 ? surfaces[surface[pixel]] : colourOf(shown.values[position * cellCount + cell], shown), 4 * pixel);
    });
    const cells = Object.assign(document.createElement("canvas"), { width: data.width, height: data.height });
    cells.getContext("2d").putImageData(image, 0, 0);

    const pen = blank(element("map"), PIXELS, mapHeight + KEY_HEIGHT);
    pen.save();
    pen.scale(scale, scale);
    pen.rect(0, 0, data.view.width, data.view.height);
    pen.clip();
    pen.imageSmoothingEnabled = false;
    pen.save();
    pen.transform(...data.view.matrix);
    pen.drawImage(cells, 0, 0);
    pen.restore();
    Object.assign(pen, { lineWidth: 0.8 / scale, strokeStyle: "#222" }).stroke(coasts);
    Object.assign(pen, { strokeStyle: "#55555580" }).stroke(graticule);
    if (clicked) {
      Object.assign(pen, { lineWidth: 4 / scale, strokeStyle: "#d55e00" }).beginPath();
      const { x, y } = toView.transformPoint({ x: clicked.column + 0.5, y: clicked.row + 0.5 });
      pen.arc(x, y, 12 / scale, 0, 2 * Math.PI);
      pen.stroke();
    }
    pen.restore();
    for (const [x, y, text] of data.labels) {
      Object.assign(pen, { fillStyle: "#ffffffb0" }).fillRect(x * scale - 28, y * scale - 16, 56, 20);
      write(pen, text, x * scale, y * scale, "center", "#333", 18);
    }
    drawKey(pen, shown, shown.years[position]);
  }

  function drawKey(pen, shown, year) {
    const top = mapHeight + 10;
    write(pen, `${shown.title}, ${year}`, 0, top + 18);
    if (data.simulated) write(pen, "SIMULATED DATA", PIXELS, top + 18, "right", "#b3261e");
    data.colours.forEach((hex, i) => Object.assign(pen, { fillStyle: hex }).fillRect((i * PIXELS) / ramp.length, top + 30, PIXELS / ramp.length + 1, 20));
    write(pen, `≤ ${told(shown.low, shown)}`, 0, top + 72);
    write(pen, shown.units, PIXELS / 2, top + 72, "center");
    write(pen, `≥ ${told(shown.high, shown)}`, PIXELS, top + 72, "right");
    [...codes.values()].forEach(({ name, hex }, i) => {
      Object.assign(pen, { fillStyle: hex }).fillRect(i * 280, top + 88, 24, 24);
      write(pen, name, i * 280 + 32, top + 107);
    });
  }

  function showRecord() {
    if (!clicked) return;
    const shown = layer(), cell = cellAt[clicked.row * data.width + clicked.column];
    element("record").hidden = element("record-links").hidden = cell < 0;
    element("trend").textContent = "";
    if (cell < 0) return void (element("place").textContent = "No land cell here");
    const place = `${degrees(latitude[cell], "SN")} ${degrees(longitude[cell], "WE")}`;
    element("place").textContent = place;

    const [slope, lower, upper, significant, stepped, steppedLower, steppedUpper] = [0, 1, 2, 3, 4, 5, 6].map((row) => shown.trend[row * cellCount + cell]);
    element("trend").textContent = slope === data.missing ? "No trend: too few years have a value." :
      `Trend ${slope / 10} ${shown.rateUnits} per decade (95 %: ${lower / 10} to ${upper / 10}); ${significant > 0 ? "" : "not "}significant, allowing for the many cells that are tested.`;
    if (slope !== data.missing && steppedLower !== data.missing && (stepped !== slope || steppedLower !== lower)) {
      element("trend").append(` With a step at each change of sensor it is ${stepped / 10} (${steppedLower / 10} to ${steppedUpper / 10}).`);
    }
    if (data.simulated) element("trend").append(" (Simulated.)");
    const stored = shown.years.map((_, i) => shown.values[i * cellCount + cell]);
    const values = stored.map((value) => valueOf(value, shown));
    drawRecord(shown, values, slope === data.missing ? null : slope / 100, place);
    const rows = shown.years.map((year, i) => [year, values[i] ?? "", codes.get(stored[i])?.name ?? "", data.simulated]);
    element("record-download").href = `data:text/csv,${encodeURIComponent(["year,value,note,simulated", ...rows, ""].join("\n"))}`;
    element("record-download").download = fileName("record.csv");
  }

  function drawRecord(shown, values, perYear, place) {
    const { years, units, title } = shown;
    const pen = blank(element("record"), 840, 540), known = values.filter((value) => value !== null);
    write(pen, `${title}, ${place}`, 70, 24);
    if (data.simulated) write(pen, "SIMULATED DATA", 830, 532, "right", "#b3261e");
    if (!known.length) return write(pen, "No year has a value here.", 420, 260, "center");
    const low = Math.max(Math.min(...known) - 2, 0), high = Math.max(...known) + 2;
    const x = (year) => 170 + (640 * (year - years[0] + 0.5)) / years.length;
    const y = (value) => 470 - (400 * (value - low)) / (high - low);
    write(pen, units, 70, 54, "left", "#556");
    for (let tick = low; tick <= high; tick += Math.ceil((high - low) / 6)) {
      Object.assign(pen, { fillStyle: "#d8dee5" }).fillRect(170, y(tick), 640, 1);
      write(pen, told(tick, shown), 160, y(tick) + 7, "right");
    }
    years.forEach((year, i) => {
      if (i % Math.ceil(years.length / 8) === 0) write(pen, year, x(year), 502, "center");
      if (values[i] === null) return;
      Object.assign(pen, { fillStyle: "#0072b2" }).beginPath();
      pen.arc(x(year), y(values[i]), 6, 0, 2 * Math.PI);
      pen.fill();
    });
    if (perYear === null) return;
    const mean = (numbers) => numbers.reduce((sum, number) => sum + number) / numbers.length;
    const middle = mean(years.filter((_, i) => values[i] !== null));
    Object.assign(pen, { strokeStyle: "#d55e00", lineWidth: 3 }).beginPath();
    for (const year of [years[0], years.at(-1)]) pen.lineTo(x(year), y(mean(known) + perYear * (year - middle)));
    pen.stroke();
  }

  for (const { title } of data.layers) element("layer").add(new Option(title));
  element("year").max = layer().years.length - 1;
  element("year").value = layer().firstShown;
  element("year").parentElement.hidden = layer().years.length < 2;
  element("year").addEventListener("input", drawMap);
  element("layer").addEventListener("change", () => (drawMap(), showRecord()));
  element("map").addEventListener("click", (event) => {
    const box = element("map").getBoundingClientRect(), perPixel = data.view.width / box.width;
    const inView = { x: (event.clientX - box.left) * perPixel, y: (event.clientY - box.top) * perPixel };
    const { x, y } = toView.inverse().transformPoint(inView), column = Math.floor(x), row = Math.floor(y);
    if (inView.y > data.view.height || row < 0 || column < 0 || row >= data.height || column >= data.width) return;
    clicked = { row, column };
    drawMap();
    showRecord();
  });
  for (const [link, canvas, draw] of [["map-download", "map", drawMap], ["record-picture", "record", showRecord]]) {
    element(link).addEventListener("click", () => {
      sharpness = 2;
      draw();
      Object.assign(element(link), { href: element(canvas).toDataURL(), download: fileName(`${canvas}.png`) });
      sharpness = 1;
      draw();
    });
  }
  element("map-data").addEventListener("click", () => {
    const shown = layer(), position = element("year").valueAsNumber;
    const rows = Array.from(shown.values.subarray(position * cellCount, (position + 1) * cellCount), (stored, cell) =>
      [latitude[cell] / 100, longitude[cell] / 100, valueOf(stored, shown) ?? "", codes.get(stored)?.name ?? "", data.simulated]);
    const table = new Blob([["latitude,longitude,value,note,simulated", ...rows, ""].join("\n")], { type: "text/csv" });
    Object.assign(element("map-data"), { href: URL.createObjectURL(table), download: fileName(`${shown.years[position]}.csv`) });
  });
  drawMap();
  element("explorer").dataset.ready = "true";
})();

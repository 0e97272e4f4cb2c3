// The map that pans and zooms. While it moves, a finished picture is shifted and stretched, so a
// frame costs the same for any grid; the picture is painted afresh once the map rests.
const MARGIN = 0.5; // how far the picture reaches beyond each edge, as a share of the map
const QUICK_PAINT_MS = 20;
const HALO = { shape: "circle", colour: "#fbdc8e", size: 2.6 };
const OPENED = "#f3b28a";

class GridMap {
  constructor(canvas, data, onPick) {
    Object.assign(this, { canvas, onPick, buses: data.buses, branches: data.branches });
    this.painter = new Painter(data);
    this.painter.show(data.views[0]);
    this.picture = document.createElement("canvas");
    this.selection = {};
    this.measure();
    this.fit();
    this.listen();
  }

  measure() {
    this.width = this.canvas.clientWidth || 1;
    this.height = this.canvas.clientHeight || 1;
    this.ratio = Math.min(devicePixelRatio, 2);
    this.canvas.width = Math.round(this.width * this.ratio);
    this.canvas.height = Math.round(this.height * this.ratio);
    this.painted = null;
  }

  show(view) {
    this.painter.show(view);
    this.painted = null;
    this.refresh();
  }

  select(selection) {
    this.selection = selection;
    this.refresh();
  }

  cameraFor(buses, padding, largest) {
    const extent = (values) => {
      let low = Infinity, high = -Infinity;
      for (const bus of buses) {
        low = Math.min(low, values[bus]);
        high = Math.max(high, values[bus]);
      }
      return [(low + high) / 2, high - low || 1e-6];
    };
    const [x, wide] = extent(this.buses.x), [y, tall] = extent(this.buses.y);
    const room = (pixels) => Math.max(pixels - 2 * padding, pixels / 2);
    const scale = Math.min(room(this.width) / wide, room(this.height) / tall, largest);
    return { scale, left: this.width / 2 - x * scale, top: this.height / 2 - y * scale };
  }

  fit() {
    this.whole = this.cameraFor([...this.buses.x.keys()], 36, 125);
    this.move(this.whole);
  }

  // Brings the buses into view, near enough to read. A small grid that is in view stays put.
  reveal(buses) {
    const { scale, left, top } = this.camera;
    const within = (value, size) => value > 20 && value < size - 20;
    const shown = (bus) =>
      within(this.buses.x[bus] * scale + left, this.width) &&
      within(this.buses.y[bus] * scale + top, this.height);
    if (scale < 20 || !buses.every(shown)) this.move(this.cameraFor(buses, 70, Math.max(scale, 60)));
  }

  move(camera) {
    this.camera = camera;
    this.refresh();
  }

  pan(dx, dy) {
    this.move({ ...this.camera, left: this.camera.left + dx, top: this.camera.top + dy });
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const old = this.camera;
    const scale = Math.min(Math.max(old.scale * factor, this.whole.scale / 2), 600);
    const grown = scale / old.scale;
    this.move({ scale, left: x - (x - old.left) * grown, top: y - (y - old.top) * grown });
  }

  refresh() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      clearTimeout(this.rest);
      if (!this.painted || (this.isStale() && this.paintMs < QUICK_PAINT_MS)) this.paint();
      else if (this.isStale()) this.rest = setTimeout(() => (this.paint(), this.compose()), 150);
      this.compose();
    });
  }

  // Whether the picture is of another scale, or ends where the map still has something to show.
  isStale() {
    const { camera, painted } = this;
    if (camera.scale !== painted.scale) return true;
    const dx = Math.abs(camera.left - painted.left), dy = Math.abs(camera.top - painted.top);
    return dx > this.marginX || dy > this.marginY;
  }

  paint() {
    const began = performance.now(), { camera, picture, ratio } = this;
    this.marginX = Math.round(MARGIN * this.width);
    this.marginY = Math.round(MARGIN * this.height);
    const width = this.width + 2 * this.marginX, height = this.height + 2 * this.marginY;
    Object.assign(picture, { width: width * ratio, height: height * ratio });
    const pen = picture.getContext("2d");
    pen.scale(ratio, ratio);
    const shifted = { ...camera, left: camera.left + this.marginX, top: camera.top + this.marginY };
    this.painter.paint(pen, shifted, { width, height });
    this.painted = camera;
    this.paintMs = performance.now() - began;
  }

  compose() {
    const { camera, painted, picture, ratio } = this, pen = this.canvas.getContext("2d");
    const grown = camera.scale / painted.scale;
    // Whole pixels keep a shifted picture sharp.
    const left = Math.round((camera.left - (painted.left + this.marginX) * grown) * ratio);
    const top = Math.round((camera.top - (painted.top + this.marginY) * grown) * ratio);
    const radius = Math.max(Painter.radius(camera.scale), 4), { dark = [] } = this.selection;
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, this.width + 1, this.height + 1);
    this.highlight(pen, radius);
    pen.globalAlpha = dark.length ? 0.75 : 1;
    const box = [left, top, picture.width * grown, picture.height * grown];
    pen.drawImage(picture, ...box.map((pixels) => pixels / ratio));
    pen.globalAlpha = 1;
    for (const victim of dark) this.paintDark(pen, radius, ...this.pixel(victim));
  }

  pixel(bus) {
    const { scale, left, top } = this.camera;
    return [this.buses.x[bus] * scale + left, this.buses.y[bus] * scale + top];
  }

  highlight(pen, radius) {
    const { lines = [], marked = [], isOpened } = this.selection;
    Object.assign(pen, { strokeStyle: isOpened ? OPENED : HALO.colour, lineCap: "round" });
    pen.lineWidth = marked.length && !isOpened ? 8 : 14;
    pen.beginPath();
    for (const own of lines) {
      pen.moveTo(...this.pixel(this.branches.from[own]));
      pen.lineTo(...this.pixel(this.branches.to[own]));
    }
    pen.stroke();
    for (const bus of marked) this.painter.paintMark(pen, HALO, radius, ...this.pixel(bus));
  }

  paintDark(pen, radius, x, y) {
    this.painter.paintMark(pen, { shape: "circle", colour: "#1b2733", size: 1.35 }, radius, x, y);
    this.painter.paintMark(pen, { shape: "cross", colour: "#fff", size: 0.6 }, radius, x, y);
  }

  // The bus under a pixel, or else the branch, or else nothing.
  pick(px, py) {
    const { scale, left, top } = this.camera, { x, y } = this.buses, { from, to } = this.branches;
    const u = (px - left) / scale, v = (py - top) / scale;
    const nearest = (count, reach, distance) => {
      let found;
      for (let index = 0; index < count; index++) {
        const pixels = distance(index) * scale;
        if (pixels < reach) [found, reach] = [index, pixels];
      }
      return found;
    };
    const bus = nearest(x.length, Painter.radius(scale) + 4, (n) => Math.hypot(x[n] - u, y[n] - v));
    if (bus !== undefined) return { bus };
    const line = nearest(from.length, 7, (n) => {
      const ax = x[from[n]] - u, ay = y[from[n]] - v;
      const dx = x[to[n]] - x[from[n]], dy = y[to[n]] - y[from[n]];
      const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy), 0), 1);
      return Math.hypot(ax + along * dx, ay + along * dy);
    });
    return { line };
  }

  listen() {
    const { canvas } = this, pointers = new Map();
    let travel = 0;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      travel = pointers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!pointers.has(pointerId)) return;
      const [oldX, oldY] = pointers.get(pointerId);
      const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      pointers.set(pointerId, [x, y]);
      travel += Math.hypot(x - oldX, y - oldY);
      if (!other) return this.pan(x - oldX, y - oldY);
      const apart = (a, b) => Math.hypot(a - other[0], b - other[1]) || 1;
      this.zoom(apart(x, y) / apart(oldX, oldY), ...other);
    };
    canvas.onpointerup = ({ pointerId, offsetX, offsetY }) => {
      if (pointers.delete(pointerId) && travel < 5) this.onPick(this.pick(offsetX, offsetY));
    };
    canvas.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
    canvas.ondblclick = ({ offsetX, offsetY }) => this.zoom(2, offsetX, offsetY);
    const wheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      this.zoom(Math.exp(-Math.min(Math.max(pixels, -300), 300) / 400), event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    const keys = {
      ArrowLeft: () => this.pan(60, 0),
      ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60),
      ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoom(1.5),
      "=": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      0: () => this.fit(),
      Escape: () => this.onPick({}),
    };
    canvas.onkeydown = (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    };
    new ResizeObserver(() => {
      const { width, height } = this;
      if (canvas.clientWidth === width && canvas.clientHeight === height) return;
      this.measure();
      if (this.camera === this.whole) this.fit();
      else this.pan((this.width - width) / 2, (this.height - height) / 2);
    }).observe(canvas);
  }
}

// Draws one view of the grid. A camera maps a point to pixels: x * scale + left, y * scale + top.
const OVERVIEW_SCALE = 4, LABEL_SCALE = 21;

class Painter {
  constructor({ buses, branches, outlines }) {
    Object.assign(this, { buses, branches, outlines });
    this.linesAt = buses.x.map(() => []);
    for (const ends of [branches.from, branches.to]) {
      ends.forEach((bus, line) => this.linesAt[bus].push(line));
    }
  }

  // Points are about one unit apart, so the scale is also the usual gap between buses in pixels.
  static radius(scale) {
    return Math.min(Math.max(0.3 * scale, 0.5), 5 + scale / 30, 9);
  }

  static indices(styleOf, count) {
    const groups = Array.from({ length: count }, () => []);
    styleOf.forEach((style, index) => groups[style].push(index));
    return groups;
  }

  show(view) {
    this.view = view;
    this.busesOf = Painter.indices(view.markOf, view.marks.length);
    const weighted = view.strokeOf.map((stroke, line) => 2 * stroke + this.branches.heavy[line]);
    this.linesOf = Painter.indices(weighted, 2 * view.strokes.length);
  }

  paint(pen, camera, size) {
    const radius = Painter.radius(camera.scale), { width, height } = size;
    const x = Float32Array.from(this.buses.x, (value) => value * camera.scale + camera.left);
    const y = Float32Array.from(this.buses.y, (value) => value * camera.scale + camera.top);
    const inside = (bus) => x[bus] > -20 && x[bus] < width + 20 && y[bus] > -20 && y[bus] < height + 20;
    const visible = this.busesOf.map((group) => group.filter(inside));
    const weight = Math.min(Math.max(0.2 * radius, 0.3), 1.3);
    const lines = (keep, style) => this.linesOf.forEach((group, n) => {
      const stroke = this.view.strokes[n >> 1], heavy = n % 2 === 1;
      if (!keep(stroke, heavy)) return;
      const thickness = Math.max(weight, stroke.urgent ? 0.8 : 0) * (heavy ? 1.9 : 1);
      this.setStroke(pen, { ...stroke, ...style }, thickness, radius > 1.5);
      this.paintLines(pen, group, x, y, size, 3.4 * weight);
    });
    const marks = (keep) => this.view.marks.forEach((mark, n) => {
      const least = mark.urgent ? Math.min(4.5, 80 / Math.sqrt(this.busesOf[n].length)) : 0;
      if (keep(mark)) this.paintMarks(pen, mark, Math.max(radius, least), visible[n], x, y);
    });
    if (camera.scale < OVERVIEW_SCALE) {
      // Single buses merge from this far, so they fade behind the backbone and what needs attention.
      pen.globalAlpha = 0.3 + (0.7 * camera.scale) / OVERVIEW_SCALE;
      lines((stroke) => !stroke.urgent);
      marks((mark) => !mark.urgent);
      pen.globalAlpha = 1 - camera.scale / OVERVIEW_SCALE;
      lines((_, heavy) => heavy, { colour: "#1b2733", width: 1.3 });
      pen.globalAlpha = 1;
      lines((stroke) => stroke.urgent);
      marks((mark) => mark.urgent);
    } else {
      lines(() => true);
      marks(() => true);
    }
    if (camera.scale > LABEL_SCALE) this.paintLabels(pen, visible.flat().reverse(), x, y, camera.scale);
  }

  paintLines(pen, lines, x, y, { width, height }, laneWidth) {
    const { from, to, lane } = this.branches;
    let drawn = 0;
    pen.beginPath();
    for (const line of lines) {
      const a = from[line], b = to[line];
      if (Math.max(x[a], x[b]) < 0 || Math.min(x[a], x[b]) > width) continue;
      if (Math.max(y[a], y[b]) < 0 || Math.min(y[a], y[b]) > height) continue;
      const dx = x[b] - x[a], dy = y[b] - y[a];
      const aside = lane[line] && (lane[line] * laneWidth) / (Math.hypot(dx, dy) || 1);
      pen.moveTo(x[a] + aside * dy, y[a] - aside * dx);
      pen.lineTo(x[b] + aside * dy, y[b] - aside * dx);
      // Many short paths are filled much faster than one long one.
      if (++drawn % 16 === 0) {
        pen.stroke();
        pen.beginPath();
      }
    }
    pen.stroke();
    pen.setLineDash([]);
  }

  setStroke(pen, stroke, weight, withDashes = true) {
    pen.strokeStyle = stroke.colour;
    pen.lineWidth = stroke.width * weight;
    pen.setLineDash(stroke.dashed && withDashes ? [4 * weight + 1, 2.5 * weight + 1] : []);
  }

  paintMarks(pen, mark, radius, buses, x, y) {
    const size = radius * mark.size;
    if (size < 1.3) {
      pen.fillStyle = mark.colour;
      for (const bus of buses) pen.fillRect(x[bus] - size, y[bus] - size, 2 * size, 2 * size);
    } else {
      for (const bus of buses) this.paintMark(pen, mark, radius, x[bus], y[bus]);
    }
  }

  paintMark(pen, mark, radius, x, y) {
    const size = radius * mark.size, hollow = mark.shape === "ring";
    pen.beginPath();
    if (hollow || mark.shape === "circle") pen.arc(x, y, size, 0, 2 * Math.PI);
    else for (const [dx, dy] of this.outlines[mark.shape]) pen.lineTo(x + dx * size, y - dy * size);
    pen.closePath();
    pen.fillStyle = hollow ? "#fff" : mark.colour;
    pen.fill();
    if (hollow || radius > 3.5) {
      pen.strokeStyle = hollow ? mark.colour : "#fff";
      pen.lineWidth = hollow ? 0.25 * radius : 1;
      pen.stroke();
    }
  }

  // Eight directions from a bus, the one farthest from its branches first.
  freeSides(bus, x, y) {
    const angles = this.linesAt[bus].map((line) => {
      const far = this.branches.from[line] + this.branches.to[line] - bus;
      return Math.atan2(y[far] - y[bus], x[far] - x[bus]);
    });
    const nearness = (side) => angles.reduce((most, angle) => Math.max(most, Math.cos(angle - side)), 0);
    return [7, 0, 1, 5, 4, 3, 6, 2].map((n) => (n * Math.PI) / 4).sort((a, b) => nearness(a) - nearness(b));
  }

  // Each label takes the best free side of its bus, or is left out until there is room.
  paintLabels(pen, buses, x, y, scale) {
    const size = scale > 60 ? 13 : 11, cell = 4, radius = Painter.radius(scale), taken = new Set();
    const cells = (left, top, width, height) => {
      const found = [];
      for (let i = Math.round(left / cell); i < Math.round((left + width) / cell); i++) {
        for (let j = Math.round(top / cell); j < Math.round((top + height) / cell); j++) {
          found.push(i * 8192 + j);
        }
      }
      return found;
    };
    const take = (keys) => keys.forEach((key) => taken.add(key));
    const half = 0.9 * radius;
    for (const bus of buses) take(cells(x[bus] - half, y[bus] - half, 2 * half, 2 * half));
    pen.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;
    Object.assign(pen, { textBaseline: "top", lineJoin: "round", lineWidth: 3 });
    Object.assign(pen, { strokeStyle: "#fff", fillStyle: "#1b2733" });
    for (const bus of buses) {
      if (this.buses.star[bus]) continue;
      const name = scale > 130 ? this.buses.facts.Name[bus] : "";
      const text = `${this.buses.id[bus]}  ${name}`.trim().slice(0, 32);
      const width = pen.measureText(text).width;
      const gap = radius * this.view.marks[this.view.markOf[bus]].size + 3;
      for (const side of this.freeSides(bus, x, y)) {
        const cos = Math.cos(side), sin = Math.sin(side);
        const dx = gap * cos + ((Math.round(cos) - 1) * width) / 2;
        const dy = gap * sin + ((Math.round(sin) - 1) * size) / 2;
        const keys = cells(x[bus] + dx, y[bus] + dy, width, size);
        if (keys.some((key) => taken.has(key))) continue;
        take(cells(x[bus] + dx - 8, y[bus] + dy, width + 16, size));
        pen.strokeText(text, x[bus] + dx, y[bus] + dy);
        pen.fillText(text, x[bus] + dx, y[bus] + dy);
        break;
      }
    }
  }
}

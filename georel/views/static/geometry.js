// Places in Web Mercator, as shares of the world's width, and the part of it on screen.

export const worldX = (lon) => lon / 360 + 0.5;

export function worldY(lat) {
  const radians = (Math.max(-85, Math.min(85, lat)) * Math.PI) / 180;
  return 0.5 - Math.log(Math.tan(Math.PI / 4 + radians / 2)) / (2 * Math.PI);
}

export const toLatLng = (x, y) => L.CRS.EPSG3857.pointToLatLng(L.point(x * 256, y * 256), 0);

/** Give a table `x` and `y`, from its steps in degrees. A missing place is NaN. */
export function project(table) {
  const { lon: east, lat: north, missing } = table;
  const x = (table.x = new Float64Array(east.length));
  const y = (table.y = new Float64Array(east.length));
  for (let i = 0, lon = 0, lat = 0; i < x.length; i++) {
    lon += east[i];
    lat += north[i];
    x[i] = missing[i] ? NaN : worldX(lon / 1e6);
    y[i] = missing[i] ? NaN : worldY(lat / 1e6);
  }
}

/** Give the links `first`, each one's first vertex; `box`, each one's; and `whole`, that of all. */
export function outline(links) {
  const { vertices, count } = links;
  const first = (links.first = new Int32Array(count + 1));
  const box = (links.box = new Float64Array(4 * count));
  for (let i = 0; i < count; i++) {
    first[i + 1] = first[i] + vertices[i];
    boxOf(links, first[i], first[i + 1], box, 4 * i);
  }
  links.whole = boxOf(links, 0, first[count]);
}

/** The place of a point, or of a link's middle vertex. */
export function middleOf({ x, y, first }, row) {
  const middle = first ? (first[row] + first[row + 1] - 1) / 2 : row;
  return [x, y].map((values) => (values[Math.floor(middle)] + values[Math.ceil(middle)]) / 2);
}

/** The left, top, right and bottom of a run of a table's vertices, written into `box`. */
export function boxOf({ x, y }, start, end, box = new Float64Array(4), at = 0) {
  let left = Infinity,
    top = Infinity,
    right = -Infinity,
    bottom = -Infinity;
  for (let v = start; v < end; v++) {
    if (x[v] < left) left = x[v];
    if (x[v] > right) right = x[v];
    if (y[v] < top) top = y[v];
    if (y[v] > bottom) bottom = y[v];
  }
  box[at] = left;
  box[at + 1] = top;
  box[at + 2] = right;
  box[at + 3] = bottom;
  return box;
}

export function boundsOf([left, top, right, bottom]) {
  return L.latLngBounds(toLatLng(left, top), toLatLng(right, bottom));
}

/** What the map shows now. Screen positions are CSS pixels from its top left corner. */
export class View {
  constructor(map) {
    const corner = map.getPixelBounds().min;
    ({ x: this.width, y: this.height } = map.getSize());
    this.zoom = map.getZoom();
    this.scale = 256 * 2 ** this.zoom;
    this.left = corner.x / this.scale;
    this.top = corner.y / this.scale;
    this.right = this.left + this.width / this.scale;
    this.bottom = this.top + this.height / this.scale;
  }

  px(x) {
    return (x - this.left) * this.scale;
  }

  py(y) {
    return (y - this.top) * this.scale;
  }

  /** Whether a row of a table of points or of links is on screen. */
  shows({ x, y, box }, row) {
    if (!box)
      return (
        x[row] >= this.left && x[row] <= this.right && y[row] >= this.top && y[row] <= this.bottom
      );
    const at = 4 * row;
    return (
      box[at] <= this.right &&
      box[at + 2] >= this.left &&
      box[at + 1] <= this.bottom &&
      box[at + 3] >= this.top
    );
  }
}

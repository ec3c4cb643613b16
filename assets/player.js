// Plays a run of Botyard. `src/page/` writes the data. Places are in metres from the floor's centre, with y up.

/**
 * @typedef {[number, number]} Point
 * @typedef {{ x: number, y: number, heading: number }} Pose
 * @typedef {"page" | "floor" | "grid" | "wall" | "mover" | "ball" | "load" | "text" | "quiet" | "good" | "bad"
 *   | "wait" | "accent"} Colour
 * @typedef {{ colours: Record<Colour, string>, robots: string[] }} Palette
 * @typedef {{ name: string, at: Point, heading: number }} Station
 * @typedef {{ ring: Point[], hasOutline: boolean, tints: [Colour, number][], closed: [number, number][],
 *   chevrons: Point[][], words: string, middle: Point }} Zone
 * @typedef {{ centre: Point, size: Point, inView: [Point, Point], walls: Point[][], stations: Station[],
 *   zones: Zone[], padSide: number }} Site
 * @typedef {{ kind: "robot" | "obstacle" | "person" | "ball", name: string, planner: string, radius: number,
 *   rings: Point[][], extent: [Point, Point] }} Look
 * @typedef {Record<"x" | "y" | "heading" | "state" | "goal", number[]>} Track
 * @typedef {{ words: string, mood: "busy" | "wait" | "good" | "bad", waitsFor: number | null,
 *   isLoaded: boolean }} State
 * @typedef {{ time: number, robot: number, at: Point, kind: string, reason: string }} Mark
 *
 * @typedef {object} Run
 * @property {string} description
 * @property {string} seed
 * @property {string[] | null} failures Null if the page does not reach the run's end.
 * @property {string[]} notes What fails no expectation but should be known.
 * @property {number} speed
 * @property {number | null} selected
 * @property {boolean | null} isDark Null for the reader's own choice.
 * @property {[Palette, Palette]} palettes Light and dark.
 * @property {Site} site
 * @property {Look[]} looks For each body. The robots come first.
 * @property {Track[]} tracks For each body, with a number for each of the times. Its state is -1 while it is absent.
 * @property {number[]} times
 * @property {number} metres What 1 stands for in a track's place, and in a goal.
 * @property {number} radians The same for a heading.
 * @property {State[]} states
 * @property {Point[]} goals
 * @property {Mark[]} marks
 * @property {[number, number][]} deliveries Times, and the jobs delivered by then.
 */

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 30, 100];
const TRAIL_SECONDS = 8;
/** With more robots than this, only the selected one shows its name, its goal and its trail. */
const FEW_ROBOTS = 30;
/** In pixels: the margin round the site, the slip that is still a click, and the miss that is still a hit. */
const MARGIN = 14;
const CLICK_SLIP = 5;
const CLICK_REACH = 14;
/** A robot shows its nose from this half width in pixels. */
const LEAST_NOSED = 3.5;
const ZOOM_STEP = 1.5;
/** The timeline has this many places for marks of each kind. */
const MARK_SLOTS = 300;
const LABEL_FONT = '12.5px "Noto Sans", system-ui, sans-serif';
const LABEL_HEIGHT = 17;
const WIDEST_LABEL = 260;

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * @param {string} id
 * @param {string} text
 * @param {string} [mood]
 */
function say(id, text, mood = "") {
  const target = element(id, HTMLElement);
  // Writing the same text again would drop the reader's selection of it.
  if (target.textContent !== text) target.textContent = text;
  target.className = mood;
}

/**
 * The index of the last item that is not later than a time, or 0.
 * @param {number} count
 * @param {(index: number) => number} timeOf
 * @param {number} time
 * @returns {number}
 */
function lastUntil(count, timeOf, time) {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (timeOf(middle) <= time + 1e-6) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** @returns {Promise<Run>} */
async function unpack() {
  const packed = atob(element("run", HTMLScriptElement).text);
  const bytes = new Uint8Array(packed.length).map((_, index) => packed.charCodeAt(index));
  const json = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  /** @type {Run} */
  const run = await new Response(json).json();
  for (const differences of run.tracks.flatMap((track) => Object.values(track))) {
    for (let index = 1; index < differences.length; index++) differences[index] += differences[index - 1];
  }
  return run;
}

/** The run at one time, between two of its samples. */
class Moment {
  /**
   * @param {Run} run
   * @param {number} time
   */
  constructor(run, time) {
    this.run = run;
    this.time = time;
    this.index = lastUntil(run.times.length, (index) => run.times[index], time);
    this.next = Math.min(this.index + 1, run.times.length - 1);
    this.span = run.times[this.next] - run.times[this.index];
    this.share = this.span > 0 ? (time - run.times[this.index]) / this.span : 0;
  }

  /**
   * @param {number} body
   * @returns {Pose | null}
   */
  pose(body) {
    const { x, y, heading, state } = this.run.tracks[body];
    const from = this.index;
    if (state[from] < 0) return null;
    const to = state[this.next] < 0 ? from : this.next;
    const turn = (heading[to] - heading[from]) * this.run.radians;
    return {
      x: (x[from] + (x[to] - x[from]) * this.share) * this.run.metres,
      y: (y[from] + (y[to] - y[from]) * this.share) * this.run.metres,
      heading: heading[from] * this.run.radians + Math.atan2(Math.sin(turn), Math.cos(turn)) * this.share,
    };
  }

  /**
   * @param {number} robot
   * @returns {State | undefined}
   */
  state(robot) {
    return this.run.states[this.run.tracks[robot].state[this.index]];
  }

  /**
   * @param {number} robot
   * @returns {Point | null}
   */
  goal(robot) {
    const goal = this.run.goals[this.run.tracks[robot].goal[this.index]];
    return goal ? [goal[0] * this.run.metres, goal[1] * this.run.metres] : null;
  }

  /**
   * @param {number} body
   * @returns {number}
   */
  speed(body) {
    const { x, y, state } = this.run.tracks[body];
    if (this.span === 0 || state[this.next] < 0) return 0;
    return (Math.hypot(x[this.next] - x[this.index], y[this.next] - y[this.index]) * this.run.metres) / this.span;
  }

  /**
   * Its places at the samples from one time to another.
   * @param {number} body
   * @param {number} from
   * @param {number} to
   * @returns {Point[]}
   */
  way(body, from, to) {
    const { x, y, state } = this.run.tracks[body];
    const last = new Moment(this.run, to).index;
    /** @type {Point[]} */
    const points = [];
    for (let index = new Moment(this.run, from).next; index <= last; index++) {
      if (state[index] >= 0) points.push([x[index] * this.run.metres, y[index] * this.run.metres]);
    }
    return points;
  }
}

/** Which part of the site the canvas shows. Pixels are those of CSS. */
class View {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Site} site
   */
  constructor(canvas, site) {
    this.canvas = canvas;
    this.site = site;
    this.x = 0;
    this.y = 0;
    /** Pixels to a metre. */
    this.scale = 1;
    this.isFitted = true;
  }

  /** @returns {number} */
  fittingScale() {
    const [[left, bottom], [right, top]] = this.site.inView;
    const width = Math.max(1, this.canvas.clientWidth - 2 * MARGIN);
    const height = Math.max(1, this.canvas.clientHeight - 2 * MARGIN);
    return Math.min(width / (right - left), height / (top - bottom));
  }

  fit() {
    const [[left, bottom], [right, top]] = this.site.inView;
    this.x = (left + right) / 2;
    this.y = (bottom + top) / 2;
    this.scale = this.fittingScale();
    this.isFitted = true;
  }

  /**
   * @param {Point} place
   * @returns {Point}
   */
  pixel([x, y]) {
    const { clientWidth, clientHeight } = this.canvas;
    return [clientWidth / 2 + (x - this.x) * this.scale, clientHeight / 2 - (y - this.y) * this.scale];
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
    this.isFitted = false;
  }

  /**
   * @param {number} factor
   * @param {Point} [pixel] It stays on its place. By default it is the middle.
   */
  zoom(factor, pixel = this.pixel([this.x, this.y])) {
    const right = pixel[0] - this.canvas.clientWidth / 2;
    const down = pixel[1] - this.canvas.clientHeight / 2;
    const fitting = this.fittingScale();
    this.pan(-right, -down);
    this.scale = Math.min(Math.max(this.scale * factor, fitting / 4), Math.max(2000, 4 * fitting));
    this.pan(right, down);
  }
}

/**
 * @param {Point[][]} rings
 * @returns {Path2D}
 */
function outline(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    ring.forEach(([x, y], index) => (index === 0 ? path.moveTo(x, y) : path.lineTo(x, y)));
    path.closePath();
  }
  return path;
}

/**
 * @param {Point} centre
 * @param {number} radius
 * @returns {Path2D}
 */
function circle([x, y], radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

/** Draws a moment, in the look of Botyard's videos. */
class Painter {
  /**
   * @param {Run} run
   * @param {View} view
   */
  constructor(run, view) {
    const context = view.canvas.getContext("2d");
    if (!context) throw new Error("the browser cannot draw on a canvas");
    this.context = context;
    this.run = run;
    this.view = view;
    this.palette = run.palettes[0];
    this.walls = outline(run.site.walls);
    this.outlines = run.looks.map((look) => (look.rings.length > 0 ? outline(look.rings) : null));
    this.robots = run.looks.flatMap((look, body) => (look.kind === "robot" ? [body] : []));
    this.people = run.looks.flatMap((look, body) => (look.kind === "person" ? [body] : []));
  }

  /**
   * @param {Moment} moment
   * @param {number | null} selected
   */
  draw(moment, selected) {
    const { context, view } = this;
    const others = this.robots.length <= FEW_ROBOTS ? this.robots.filter((robot) => robot !== selected) : [];
    const detailed = selected === null ? others : [selected, ...others];
    view.canvas.width = Math.round(view.canvas.clientWidth * devicePixelRatio);
    view.canvas.height = Math.round(view.canvas.clientHeight * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "round";

    context.save();
    context.translate(...view.pixel([0, 0]));
    context.scale(view.scale, -view.scale);
    this.drawSite(moment.time);
    for (const robot of detailed) this.drawTrip(moment, robot, robot === selected);
    for (let body = this.run.looks.length - 1; body >= 0; body--) this.drawBody(moment, body, body === selected);
    this.drawContacts(moment);
    context.restore();
    this.drawLabels(moment, detailed);
  }

  /**
   * @param {Path2D} path
   * @param {string} colour
   * @param {number} [opacity]
   */
  fill(path, colour, opacity = 1) {
    this.context.globalAlpha = opacity;
    this.context.fillStyle = colour;
    this.context.fill(path);
  }

  /**
   * @param {Path2D} path
   * @param {string} colour
   * @param {number} pixels
   * @param {number} [opacity]
   */
  stroke(path, colour, pixels, opacity = 1) {
    this.context.globalAlpha = opacity;
    this.context.strokeStyle = colour;
    this.context.lineWidth = pixels / this.view.scale;
    this.context.stroke(path);
  }

  /**
   * @param {Point[]} points
   * @param {string} colour
   * @param {number} pixels
   * @param {number} [opacity]
   */
  line(points, colour, pixels, opacity = 1) {
    const path = new Path2D();
    for (const [x, y] of points) path.lineTo(x, y);
    this.stroke(path, colour, pixels, opacity);
  }

  /**
   * @param {number} robot
   * @returns {string}
   */
  colourOf(robot) {
    return this.palette.robots[robot % this.palette.robots.length];
  }

  /**
   * @param {Zone} zone
   * @param {number} time
   */
  drawZone(zone, time) {
    const { colours } = this.palette;
    const isClosed = zone.closed.some(([from, to]) => from <= time && time < to);
    const [colour, opacity] = zone.tints[Number(isClosed)];
    const path = outline([zone.ring]);
    this.fill(path, colours[colour], opacity);
    if (zone.hasOutline) this.stroke(path, colours[colour], 1, 0.6);
    for (const chevron of zone.chevrons) this.line(chevron, colours.accent, 1.5, 0.45);
  }

  /** @param {number} time */
  drawSite(time) {
    const { colours } = this.palette;
    const { size, stations, padSide } = this.run.site;
    const floor = new Path2D();
    floor.rect(-size[0] / 2, -size[1] / 2, ...size);
    this.fill(floor, colours.floor);
    this.stroke(floor, colours.wall, 2);
    for (const zone of this.run.site.zones) this.drawZone(zone, time);
    this.fill(this.walls, colours.wall);

    const pad = new Path2D();
    pad.rect(-padSide / 2, -padSide / 2, padSide, padSide);
    for (const station of stations) {
      this.context.save();
      this.context.translate(...station.at);
      this.context.rotate(station.heading);
      this.fill(pad, colours.quiet, 0.16);
      this.stroke(pad, colours.quiet, 1, 0.7);
      this.context.restore();
    }
  }

  /**
   * Its trail, its goal, and a line to the robot that it waits for. The selected one also shows where it will go.
   * @param {Moment} moment
   * @param {number} robot
   * @param {boolean} isSelected
   */
  drawTrip(moment, robot, isSelected) {
    const pose = moment.pose(robot);
    if (!pose) return;
    /** @type {Point} */
    const here = [pose.x, pose.y];
    const colour = this.colourOf(robot);
    this.line([...moment.way(robot, moment.time - TRAIL_SECONDS, moment.time), here], colour, 2, 0.45);
    const goal = moment.goal(robot);
    if (goal) this.stroke(circle(goal, 5 / this.view.scale), colour, 2);

    this.context.setLineDash([5 / this.view.scale, 4 / this.view.scale]);
    if (isSelected) this.line([here, ...moment.way(robot, moment.time, moment.time + TRAIL_SECONDS)], colour, 1.5, 0.7);
    const awaited = moment.state(robot)?.waitsFor ?? null;
    const other = awaited === null ? null : moment.pose(awaited);
    if (other) this.line([here, [other.x, other.y]], this.palette.colours.wait, 1.5);
    this.context.setLineDash([]);
  }

  /**
   * @param {Moment} moment
   * @param {number} body
   * @param {boolean} isSelected
   */
  drawBody(moment, body, isSelected) {
    const pose = moment.pose(body);
    if (!pose) return;
    const { colours } = this.palette;
    const look = this.run.looks[body];
    const leastRadius = (look.kind === "ball" ? 3 : 1.5) / this.view.scale;
    const shape = this.outlines[body] ?? circle([0, 0], Math.max(look.radius, leastRadius));
    this.context.save();
    this.context.translate(pose.x, pose.y);
    this.context.rotate(pose.heading);
    if (look.kind === "robot") {
      const state = moment.state(body);
      if (isSelected) this.stroke(shape, colours.text, 9, 0.8);
      if (state?.mood === "wait" || state?.mood === "bad") this.stroke(shape, colours[state.mood], 5);
      this.fill(shape, this.colourOf(body));
      this.drawTop(look, state?.isLoaded ?? false);
    } else if (look.kind === "person") {
      this.fill(shape, colours.mover, 0.7);
      this.fill(circle([0, 0], look.radius * 0.42), colours.text, 0.7);
    } else {
      this.fill(shape, look.kind === "ball" ? colours.ball : colours.mover);
    }
    this.context.restore();
  }

  /**
   * A robot's nose and its load.
   * @param {Look} look
   * @param {boolean} isLoaded
   */
  drawTop(look, isLoaded) {
    const [[back, right], [front, left]] = look.extent;
    const halfWidth = Math.min(front - back, left - right) / 2;
    const middle = (left + right) / 2;
    if (halfWidth * this.view.scale > LEAST_NOSED) {
      const tip = front - halfWidth * 0.25;
      /** @type {Point[]} */
      const nose = [[0, 0], [-0.85, 0.45], [-0.62, 0], [-0.85, -0.45]];
      const arrow = outline([nose.map(([x, y]) => [tip + x * halfWidth, middle + y * halfWidth])]);
      this.fill(arrow, this.palette.colours.floor);
    }
    if (isLoaded) {
      const side = halfWidth * 1.12;
      const carton = new Path2D();
      carton.rect(back + (front - back) * 0.42 - side / 2, middle - side / 2, side, side);
      this.fill(carton, this.palette.colours.load);
      this.stroke(carton, "#000", 1, 0.4);
    }
  }

  /** @param {Moment} moment */
  drawContacts(moment) {
    const arm = 5 / this.view.scale;
    for (const { kind, time, at } of this.run.marks) {
      if (kind !== "contact" || time > moment.time + 1e-6) continue;
      const [x, y] = at;
      this.line([[x - arm, y - arm], [x + arm, y + arm]], this.palette.colours.bad, 2);
      this.line([[x - arm, y + arm], [x + arm, y - arm]], this.palette.colours.bad, 2);
    }
  }

  /**
   * @param {Moment} moment
   * @param {number[]} bodies
   * @returns {DOMRect[]}
   */
  boxesRound(moment, bodies) {
    return bodies.flatMap((body) => {
      const pose = moment.pose(body);
      if (!pose) return [];
      const [x, y] = this.view.pixel([pose.x, pose.y]);
      const reach = this.run.looks[body].radius * this.view.scale;
      return [new DOMRect(x - reach, y - reach, 2 * reach, 2 * reach)];
    });
  }

  /**
   * @param {Moment} moment
   * @param {number[]} robots
   */
  drawLabels(moment, robots) {
    const taken = this.boxesRound(moment, robots);
    const people = this.boxesRound(moment, this.people);
    this.context.font = LABEL_FONT;
    this.context.textAlign = "center";
    this.context.textBaseline = "middle";
    for (const robot of robots) {
      const pose = moment.pose(robot);
      const state = moment.state(robot);
      if (!pose || !state) continue;
      const { name, radius } = this.run.looks[robot];
      const text = state.mood === "wait" || state.mood === "bad" ? `${name} ${state.words}` : name;
      this.drawLabel(text, [pose.x, pose.y], radius, this.palette.colours.text, taken, people);
    }
    const { stations, padSide } = this.run.site;
    for (const station of stations.length <= FEW_ROBOTS ? stations : []) {
      this.drawLabel(station.name, station.at, padSide / 2, this.palette.colours.quiet, taken, people);
    }
    const zones = this.run.site.zones.filter((zone) => zone.words !== "");
    for (const zone of zones.length <= FEW_ROBOTS ? zones : []) {
      this.drawLabel(zone.words, zone.middle, 0, this.palette.colours.quiet, taken, people);
    }
  }

  /**
   * Above a circle, or else below it, unless both places are taken. It hides a person only as a last resort.
   * @param {string} text
   * @param {Point} place
   * @param {number} radius
   * @param {string} colour
   * @param {DOMRect[]} taken
   * @param {DOMRect[]} people
   */
  drawLabel(text, place, radius, colour, taken, people) {
    const { context, view } = this;
    const [x, y] = view.pixel(place);
    if (x < 0 || x > view.canvas.clientWidth) return;
    const width = Math.min(context.measureText(text).width, WIDEST_LABEL) + 8;
    const left = Math.max(0, Math.min(x - width / 2, view.canvas.clientWidth - width));
    const gap = radius * view.scale + 5;
    const boxes = [y - gap - LABEL_HEIGHT, y + gap].map((top) => new DOMRect(left, top, width, LABEL_HEIGHT));
    const sides = boxes.filter((box) => box.top >= 0 && !taken.some((other) => overlap(box, other)));
    const free = sides.find((box) => !people.some((person) => overlap(box, person))) ?? sides[0];
    if (!free) return;

    taken.push(free);
    context.globalAlpha = 0.85;
    context.fillStyle = this.palette.colours.floor;
    context.fillRect(free.x, free.y, free.width, free.height);
    context.globalAlpha = 1;
    context.fillStyle = colour;
    context.fillText(text, free.x + width / 2, free.y + LABEL_HEIGHT / 2, WIDEST_LABEL);
  }
}

/**
 * @param {DOMRect} a
 * @param {DOMRect} b
 * @returns {boolean}
 */
function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/** The clock and the selection, and the words on the page that follow them. */
class Player {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.view = new View(element("stage", HTMLCanvasElement), run.site);
    this.painter = new Painter(run, this.view);
    this.start = run.times[0];
    this.end = run.times[run.times.length - 1];
    this.time = this.start;
    this.speed = run.speed;
    this.selected = run.selected;
    this.isPlaying = false;
    this.isDark = false;
    this.isFrameRequested = false;
    this.lastFrame = performance.now();
  }

  /** Nothing is drawn while nothing changes, which spares a phone's battery. */
  refresh() {
    if (this.isFrameRequested) return;
    this.isFrameRequested = true;
    requestAnimationFrame(() => {
      this.isFrameRequested = false;
      this.advance();
      this.show();
      if (this.isPlaying) this.refresh();
    });
  }

  advance() {
    /** A tab that was hidden goes on where it was. */
    const LONGEST_STEP = 0.5;
    const now = performance.now();
    if (this.isPlaying) {
      const seconds = Math.min((now - this.lastFrame) / 1000, LONGEST_STEP);
      this.time = Math.min(this.time + seconds * this.speed, this.end);
      this.isPlaying = this.time < this.end;
    }
    this.lastFrame = now;
  }

  togglePlay() {
    if (this.time >= this.end) this.time = this.start;
    this.isPlaying = !this.isPlaying;
    this.lastFrame = performance.now();
    this.refresh();
  }

  /** @param {number} time */
  pauseAt(time) {
    this.time = Math.min(Math.max(time, this.start), this.end);
    this.isPlaying = false;
    this.refresh();
  }

  /** @param {number | null} robot */
  select(robot) {
    this.selected = robot;
    element("robot", HTMLSelectElement).value = String(robot ?? "");
    this.refresh();
  }

  /** @param {Point} pixel */
  selectAt([x, y]) {
    const moment = new Moment(this.run, this.time);
    let nearest = null;
    let least = CLICK_REACH;
    for (const robot of this.painter.robots) {
      const pose = moment.pose(robot);
      if (!pose) continue;
      const centre = this.view.pixel([pose.x, pose.y]);
      const miss = Math.hypot(centre[0] - x, centre[1] - y) - this.run.looks[robot].radius * this.view.scale;
      if (miss < least) {
        nearest = robot;
        least = miss;
      }
    }
    this.select(nearest);
  }

  /** @param {boolean} isDark */
  setDark(isDark) {
    this.isDark = isDark;
    this.painter.palette = this.run.palettes[isDark ? 1 : 0];
    const { style } = document.documentElement;
    style.colorScheme = isDark ? "dark" : "light";
    for (const [name, colour] of Object.entries(this.painter.palette.colours)) style.setProperty(`--${name}`, colour);
    this.refresh();
  }

  show() {
    const moment = new Moment(this.run, this.time);
    say("play", this.isPlaying ? "Pause" : "Play");
    say("clock", `${this.time.toFixed(1)} / ${this.end.toFixed(1)} s`);
    element("scrub", HTMLInputElement).valueAsNumber = this.time;
    if (this.selected === null) this.tellOfRun(moment);
    else this.tellOfRobot(moment, this.selected);
    if (this.view.isFitted) this.view.fit();
    this.painter.draw(moment, this.selected);
  }

  /** @param {Moment} moment */
  tellOfRun(moment) {
    const { deliveries, seed } = this.run;
    const moods = this.painter.robots.flatMap((robot) => moment.state(robot)?.mood ?? []);
    const waiting = moods.filter((mood) => mood === "wait").length;
    const facts = [`${moods.length} ${moods.length === 1 ? "robot" : "robots"}, ${waiting} waiting`];
    if (deliveries.length > 0) {
      const last = lastUntil(deliveries.length, (index) => deliveries[index][0], moment.time);
      facts.push(`Jobs delivered: ${deliveries[last][1]}`);
    }
    say("doing", "Click a robot to see what it does.");
    say("facts", [...facts, `Seed ${seed}`].join("\n"));
  }

  /**
   * @param {Moment} moment
   * @param {number} robot
   */
  tellOfRobot(moment, robot) {
    const { name, planner } = this.run.looks[robot];
    const pose = moment.pose(robot);
    const state = moment.state(robot);
    if (!pose || !state) {
      say("doing", `${name} is not in the run at this time`);
      say("facts", "");
      return;
    }
    const marks = this.run.marks.filter((mark) => mark.robot === robot && mark.time <= moment.time + 1e-6);
    const reason = marks.findLast((mark) => mark.kind === state.words || mark.kind === "broken")?.reason;
    const goal = moment.goal(robot);
    const facts = [`At ${this.place([pose.x, pose.y])}, ${moment.speed(robot).toFixed(1)} m/s`];
    if (goal) facts.push(`Bound for ${this.goalName(goal)}${state.isLoaded ? ", with a load" : ""}`);
    facts.push(`Planner: ${planner}`, `Contacts: ${marks.filter((mark) => mark.kind === "contact").length}`);
    say("doing", `${name}: ${state.words}${reason ? ` (${reason})` : ""}`, state.mood);
    say("facts", facts.join("\n"));
  }

  /**
   * @param {Point} goal
   * @returns {string}
   */
  goalName(goal) {
    const { stations } = this.run.site;
    const station = stations.find(({ at }) => Math.hypot(at[0] - goal[0], at[1] - goal[1]) < 2 * this.run.metres);
    return station?.name ?? this.place(goal);
  }

  /**
   * In the level's coordinates.
   * @param {Point} place
   * @returns {string}
   */
  place([x, y]) {
    const { centre } = this.run.site;
    return `(${(centre[0] + x).toFixed(2)}, ${(centre[1] + y).toFixed(2)})`;
  }
}

/** @param {Run} run */
function introduce(run) {
  say("title", document.title);
  say("description", run.description);
  element("notice", HTMLElement).hidden = true;
  if (!run.failures) return;
  const hasPassed = run.failures.length === 0;
  say("verdict", hasPassed ? "Passed" : "Failed", hasPassed ? "good" : "bad");
  list("failures", run.failures);
  list("notes", run.notes);
}

/**
 * @param {string} id
 * @param {string[]} lines
 */
function list(id, lines) {
  for (const line of lines) {
    const item = document.createElement("li");
    item.textContent = line;
    element(id, HTMLElement).append(item);
  }
}

/** @param {Player} player */
function markTimeline(player) {
  const slotsTaken = new Set();
  for (const mark of player.run.marks) {
    const share = (mark.time - player.start) / (player.end - player.start) || 0;
    const kind = mark.kind === "contact" ? "contact" : "failure";
    const slot = `${kind} ${Math.round(share * MARK_SLOTS)}`;
    if (slotsTaken.has(slot)) continue;
    slotsTaken.add(slot);

    const button = document.createElement("button");
    button.className = kind;
    button.style.left = `${100 * Math.max(0, share)}%`;
    button.title = `${player.run.looks[mark.robot].name}: ${mark.kind} at ${mark.time.toFixed(1)} s`;
    button.addEventListener("click", () => {
      // An event may lie between two samples, and only the later one shows it.
      player.pauseAt(player.run.times.find((time) => time >= mark.time - 1e-4) ?? player.end);
      player.select(mark.robot);
    });
    element("marks", HTMLElement).append(button);
  }
}

/** @param {Player} player */
function connectControls(player) {
  const scrub = element("scrub", HTMLInputElement);
  scrub.min = String(player.start);
  scrub.max = String(player.end);
  scrub.addEventListener("input", () => player.pauseAt(scrub.valueAsNumber));
  element("play", HTMLElement).addEventListener("click", () => player.togglePlay());

  const speed = element("speed", HTMLSelectElement);
  for (const factor of [...new Set([...SPEEDS, player.speed])].sort((a, b) => a - b)) {
    speed.add(new Option(`${factor}×`, String(factor), false, factor === player.speed));
  }
  speed.addEventListener("change", () => (player.speed = Number(speed.value)));

  const robots = element("robot", HTMLSelectElement);
  for (const robot of player.painter.robots) robots.add(new Option(player.run.looks[robot].name, String(robot)));
  robots.addEventListener("change", () => player.select(robots.value === "" ? null : Number(robots.value)));
  player.select(player.selected);

  addEventListener("keydown", (event) => {
    const isForAControl = event.target instanceof HTMLSelectElement || event.target instanceof HTMLButtonElement;
    if (event.key === " " && !isForAControl) player.togglePlay();
    else if (event.key === "ArrowLeft" && !event.altKey) player.pauseAt(player.time - 1);
    else if (event.key === "ArrowRight" && !event.altKey) player.pauseAt(player.time + 1);
    else return;
    event.preventDefault();
  });
}

/** @param {Player} player */
function connectZoom(player) {
  /** Turning the wheel by this many pixels doubles the scale. A line of the wheel counts for 16. */
  const WHEEL_PIXELS = 300;
  const { view } = player;
  element("zoom-in", HTMLElement).addEventListener("click", () => view.zoom(ZOOM_STEP));
  element("zoom-out", HTMLElement).addEventListener("click", () => view.zoom(1 / ZOOM_STEP));
  element("fit", HTMLElement).addEventListener("click", () => view.fit());
  element("zoom", HTMLElement).addEventListener("click", () => player.refresh());
  view.canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 16);
    view.zoom(2 ** (-pixels / WHEEL_PIXELS), [event.offsetX, event.offsetY]);
    player.refresh();
  });
  new ResizeObserver(() => player.refresh()).observe(view.canvas);
}

/**
 * A click selects, a drag pans, and two fingers zoom.
 * @param {Player} player
 */
function connectPointers(player) {
  const { view } = player;
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  let slip = 0;

  view.canvas.addEventListener("pointerdown", (event) => {
    view.canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    slip = pointers.size > 1 ? Infinity : 0;
  });
  view.canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const [x, y] = [event.offsetX, event.offsetY];
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    pointers.set(event.pointerId, [x, y]);
    slip += Math.hypot(x - before[0], y - before[1]);
    if (other) {
      const spread = Math.hypot(x - other[0], y - other[1]);
      view.zoom((spread + 1) / (Math.hypot(before[0] - other[0], before[1] - other[1]) + 1), other);
    } else if (slip > CLICK_SLIP) {
      view.pan(x - before[0], y - before[1]);
    }
    player.refresh();
  });
  view.canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && slip <= CLICK_SLIP) player.selectAt([event.offsetX, event.offsetY]);
  });
  view.canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
}

/** @param {Player} player */
function connectTheme(player) {
  const readers = matchMedia("(prefers-color-scheme: dark)");
  player.setDark(player.run.isDark ?? readers.matches);
  readers.addEventListener("change", () => player.setDark(player.run.isDark ?? readers.matches));
  element("theme", HTMLElement).addEventListener("click", () => player.setDark(!player.isDark));
}

/**
 * Pauses at the time that the address gives, as in `#t=12.5`. Says whether it gives one.
 * @param {Player} player
 * @returns {boolean}
 */
function followAddress(player) {
  const time = Number.parseFloat(new URLSearchParams(location.hash.slice(1)).get("t") ?? "");
  if (Number.isNaN(time)) return false;
  player.pauseAt(time);
  return true;
}

async function main() {
  const player = new Player(await unpack());
  introduce(player.run);
  markTimeline(player);
  connectControls(player);
  connectZoom(player);
  connectPointers(player);
  connectTheme(player);
  addEventListener("hashchange", () => followAddress(player));
  if (!followAddress(player)) player.togglePlay();
  player.show();
}

await main();

// A run's hours or rain days, numbered from 0. Times are seconds since 1970, written on the network's clock.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

export class Steps {
  constructor(overview, step) {
    const { start, hours, days, run } = overview;
    this.days = days;
    this.step = step;
    this.daily = step === "day";
    this.zone = run.timezone;
    this.count = this.daily ? days.dates.length : hours;
    this.edges = this.daily ? days.edges : Array.from({ length: hours + 1 }, (_, n) => start + n * HOUR);
    const format = (options) => {
      const formatter = new Intl.DateTimeFormat("en-GB", { timeZone: this.zone, ...options });
      return (time) => formatter.format(time * 1000).replace(",", "");
    };
    this.clock = format({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
    this.shortDate = format({ day: "numeric", month: "short" });
    this.month = format({ month: "short", year: "numeric" });
    this.longDate = format({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
  }

  clamp = (number) => Math.max(0, Math.min(this.count - 1, number));
  middle = (number) => (this.edges[number] + this.edges[number + 1]) / 2;
  // The step that holds a time, or the nearest.
  at = (time) => this.clamp(firstAtLeast(this.edges, time) - 1);
  dayOf = (number) => firstAtLeast(this.days.edges, this.middle(number)) - 1;
  isFinal = (number) => this.days.final[this.dayOf(number)];

  // As addresses and downloads name it: a rain day's date, or an hour's end in UTC.
  name(number) {
    return this.daily ? this.days.dates[number] : `${new Date(this.edges[number + 1] * 1000).toISOString().slice(0, 16)}Z`;
  }

  // The date in its title: 2024-07-02.
  date(number) {
    if (this.daily) return this.days.dates[number];
    return new Date(this.edges[number] * 1000).toLocaleDateString("sv", { timeZone: this.zone });
  }

  // The step of that name, or the nearest; null if it is no name.
  find(name) {
    if (Number.isNaN(Date.parse(name))) return null;
    return this.daily ? this.clamp(firstAtLeast(this.days.dates, name)) : this.at(Date.parse(name) / 1000);
  }

  title(number) {
    const [start, end] = [this.edges[number], this.edges[number + 1]];
    if (this.daily) return `Rain day to ${this.longDate(end)}, ${this.clock(end)}`;
    return `${this.longDate(start)}, ${this.clock(start)}–${this.clock(end)}`;
  }

  // The start and end of each unbroken stretch, among steps `first` to `last`, for which `test` holds.
  stretches(test, first = 0, last = this.count - 1) {
    const found = [];
    for (let n = first; n <= last; n++) {
      if (!test(n)) continue;
      if (found.at(-1)?.[1] === this.edges[n]) found.at(-1)[1] = this.edges[n + 1];
      else found.push([this.edges[n], this.edges[n + 1]]);
    }
    return found;
  }
}

function firstAtLeast(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

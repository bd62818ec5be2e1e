// Numbers and states, in words.

export const KINDS = { automatic: "Automatic", citizen: "Volunteer" };

export const millimetres = (mm) => (mm === 0 ? "0" : mm < 0.05 ? "<0.1" : mm.toFixed(mm < 99.95 ? 1 : 0));

export const degrees = (value, [positive, negative]) => `${+Math.abs(value).toFixed(3)}°${value < 0 ? negative : positive}`;

export const placeInWords = ({ station, latitude, longitude }) =>
  station ? `Gauge ${station}` : `${degrees(latitude, "NS")} ${degrees(longitude, "EW")}`;

export function gaugeNote({ mm, dayMm, caveat }) {
  const total = dayMm !== null ? `${millimetres(dayMm)} mm in the whole rain day` : mm === null && "No value";
  return [total, caveat].filter(Boolean).join(". ");
}

export function gaugeInWords(gauge) {
  const said = [gauge.mm !== null && `${millimetres(gauge.mm)} mm`, gaugeNote(gauge)];
  return `${`${gauge.code} ${gauge.name}`.trim()}: ${said.filter(Boolean).join(". ")}`;
}

export const isUpdated = ({ automatic, citizen }, hour) => automatic.ratio[hour] !== null || citizen.ratio[hour] !== null;

// The run's hours in a step.
export function hoursIn(hours, steps, number) {
  const [first, last] = [hours.at(steps.edges[number] + 1), hours.at(steps.edges[number + 1])];
  return Array.from({ length: last - first + 1 }, (_, n) => first + n);
}

// A step's states, each with its label, its badge's class and its reason.
export function states({ bias, reasons }, hours, steps, number, whyMissing) {
  const approval = steps.isFinal(number)
    ? { label: "Final", look: "final", why: "Its rain day is approved." }
    : { label: "Provisional", look: "provisional", why: "Its rain day has not been approved yet, so the numbers may change." };
  if (whyMissing) return [approval, { label: "Missing", look: "error", why: `${whyMissing} That does not mean it was dry.` }];
  const own = hoursIn(hours, steps, number);
  const updated = own.filter((hour) => isUpdated(bias, hour)).length;
  const why = steps.daily
    ? `Gauges observed the bias in ${updated || "none"} of its ${own.length} hours.`
    : `Automatic gauges: ${observed(bias.automatic)} Volunteers: ${observed(bias.citizen)}`;
  if (updated) return [approval, { label: "Updated", why }];
  return [approval, { label: "Not updated", why: bias.is_whole_correction ? why : `${why} This method still adjusts to each gauge.` }];

  function observed({ ratio, count, reason }) {
    return ratio[number] === null ? reasons[reason[number]].toLowerCase() : `${count[number]} used.`;
  }
}

import { addTo } from '../groups';
import { SLOW_RENAME_MS } from '../protocol/prefix-checkpoints';
import { addsNumber } from '../protocol/rotation-names';
import type { RunContext } from '../protocol/run-context';
import type { UnchangedFile } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import { inSource, type KeptVersion, lengthOfVersion, printOf, sourceOf, type Version } from '../state/files';
import type { Arrival } from './observe';

/* A file is known by its content: a version that turns up in another file, whole and at its start, has become that file. */

/** A version whose name no longer holds it as it was listed, or a kept one whose name is in use again. */
export interface Departure {
  readonly name: string;
  readonly version: Version | KeptVersion;
  /** The arrival that it moved to or grew into, and that takes its place. */
  successor?: Arrival;
  /** Otherwise, the key of a file that has its rows anyway. */
  within?: string;
  /** Otherwise, a refused arrival that it has become. It stays under that name, as the earlier version of any refused file does. */
  behind?: Arrival;
}

export const isKept = (version: Version): version is KeptVersion => 'why' in version;

/** A print is sought either in one source or in all. */
const bothWays = (key: string, print: string): string[] => [inSource(key, print), print];

/** Offers the arrivals that hold a print, and forgets each as it is taken, so that many equal files cost no more than few. */
class Holders {
  private readonly byPrint = new Map<string, Arrival[]>();

  constructor(arrivals: readonly Arrival[], wanted: ReadonlySet<string>, isOwn: boolean) {
    for (const arrival of arrivals.toReversed()) {
      const own = arrival.version?.fingerprint ?? arrival.prints[0];
      for (const print of arrival.prints)
        if (wanted.has(print) && (!isOwn || print === own))
          for (const sought of bothWays(arrival.name, print)) addTo(this.byPrint, sought, arrival);
    }
  }

  find(print: string, isFree: (arrival: Arrival) => boolean): Arrival | undefined {
    const holders = this.byPrint.get(print) ?? [];
    while (holders.length > 0 && !isFree(holders.at(-1)!)) holders.pop();
    return holders.at(-1);
  }
}

const unexplained = (departures: readonly Departure[]): Departure[] =>
  departures.filter(({ successor, within }) => !successor && !within);

/** Finds what each departure has become, if anything. The steps go from the surest evidence to the least. */
export class Identity {
  /** The earlier self of each arrival that has one. */
  readonly earlier = new Map<Arrival, Departure>();
  private readonly accepted: Arrival[];

  constructor(
    private readonly context: Pick<RunContext, 'job' | 'now'>,
    private readonly arrivals: ReadonlyMap<string, Arrival>,
  ) {
    this.accepted = [...arrivals.values()].filter(({ version }) => version);
  }

  explain(departures: readonly Departure[], bystanders: readonly UnchangedFile[]): void {
    this.findCarried(departures);
    this.findInPlace(unexplained(departures));
    // Any file starts with one that had no records, and a lookup only mirrors its folder.
    const movers = unexplained(departures).filter(
      ({ name, version }) => !isKept(version) && version.records > 0 && this.isData(name),
    );
    if (movers.length === 0) return;
    const others = this.accepted.filter(({ name }) => this.isData(name));
    const wanted = new Set(others.length > 0 ? movers.map(({ version }) => printOf(version)) : []);
    for (const isWhole of [true, false]) this.findMoved(unexplained(movers), new Holders(others, wanted, isWhole));
    this.findWithin(unexplained(movers), new Holders(others, wanted, false), bystanders);
    this.findRefused(unexplained(movers));
  }

  /** Its size and ETag turned up, so the plan carried it over unread. */
  private findCarried(departures: readonly Departure[]): void {
    const carried = new Map(
      this.accepted.filter(({ pieces }) => !pieces).map((arrival) => [arrival.version!.id, arrival]),
    );
    for (const departure of departures) this.succeed(departure, carried.get(departure.version.id));
  }

  /** It is still under its name, the same or grown. */
  private findInPlace(departures: readonly Departure[]): void {
    for (const departure of departures) {
      const { name, version } = departure;
      const arrival = this.arrivals.get(name);
      if (!arrival?.version || !arrival.prints.includes(printOf(version))) continue;
      if (!this.earlier.has(arrival)) this.succeed(departure, arrival);
      // Each log that a rotation brings to a name is another, whatever it holds.
      else if (!this.cameByRotation(arrival) && !(isKept(version) && version.why === 'rotated'))
        departure.within = arrival.version.key;
    }
  }

  /** It is a file under another name, or the start of one. */
  private findMoved(movers: readonly Departure[], holders: Holders): void {
    for (const mover of movers)
      this.succeed(
        mover,
        holders.find(printOf(mover.version), (arrival) => !this.earlier.has(arrival)),
      );
  }

  /** It is in a file that has an earlier self already, and that has not had these bytes for long. */
  private findWithin(movers: readonly Departure[], holders: Holders, bystanders: readonly UnchangedFile[]): void {
    const since = this.context.now().getTime() - SLOW_RENAME_MS;
    const recent = new Map(
      bystanders.flatMap(({ key, prints, isRecent }) =>
        isRecent ? prints.flatMap((print) => bothWays(key, print)).map((sought) => [sought, key] as const) : [],
      ),
    );
    for (const mover of movers) {
      // A source that the job no longer has may have been renamed to any other.
      const isInJob = Object.hasOwn(this.context.job.sources, sourceOf(mover.name));
      const print = isInJob ? inSource(mover.name, printOf(mover.version)) : printOf(mover.version);
      const isNewIn = (arrival: Arrival): boolean => {
        const { version } = this.earlier.get(arrival)!;
        return version.acceptedAt > since || lengthOfVersion(version) < lengthOfVersion(mover.version);
      };
      const key = holders.find(print, isNewIn)?.version?.key ?? recent.get(print);
      if (key !== undefined && !this.arrivals.get(mover.name)?.waits) mover.within = key;
    }
  }

  /** It is in a file that was refused, so that its rows must stay until that is mended. */
  private findRefused(movers: readonly Departure[]): void {
    const refused = [...this.arrivals.values()].filter(({ name, refusal }) => refusal && this.isData(name));
    const signsOf = ({ refusal, prints }: Arrival): string[] => [refusal!.etag, ...prints];
    const holds = (arrival: Arrival | undefined, version: Version): boolean =>
      arrival?.refusal !== undefined &&
      signsOf(arrival).some((sign) => sign === version.etag || sign === printOf(version));
    const bySign = new Map(refused.flatMap((arrival) => signsOf(arrival).map((sign) => [sign, arrival] as const)));
    const inPlace = movers.filter(({ name, version }) => holds(this.arrivals.get(name), version));
    const taken = new Set(inPlace.map(({ name }) => name));
    for (const mover of movers) {
      const arrival = bySign.get(printOf(mover.version)) ?? bySign.get(mover.version.etag);
      if (arrival === undefined || taken.has(arrival.name) || holds(this.arrivals.get(mover.name), mover.version))
        continue;
      mover.behind = arrival;
      taken.add(arrival.name);
    }
  }

  private cameByRotation(arrival: Arrival): boolean {
    const { name } = this.earlier.get(arrival)!;
    return name !== arrival.name && (this.arrivals.has(name) || addsNumber(name, arrival.name));
  }

  private succeed(departure: Departure, arrival: Arrival | undefined): void {
    if (arrival === undefined) return;
    departure.successor = arrival;
    this.earlier.set(arrival, departure);
  }

  private isData(name: string): boolean {
    return policyOf(this.context.job, sourceOf(name)).isKnownByContent;
  }
}

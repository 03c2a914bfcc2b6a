import { countsFor } from '../protocol/run-record';
import { isVersion, nameOf, sourceOf } from '../state/files';
import { type Departure, isKept } from './match';
import type { Arrival } from './observe';
import type { Books } from './transaction';

/* A version that has become another file counts once. */

/** A version that is read again to no purpose keeps its blocks, so that nothing is rewritten for it. */
export function succeed(
  { context, kept, moves }: Books,
  { name, version: earlier }: Departure,
  arrival: Arrival,
): void {
  const version = arrival.version!;
  if (isKept(earlier)) kept.remove(name, ({ id }) => id === earlier.id);
  const isSame = version.fingerprint === earlier.fingerprint || (!earlier.fingerprint && isVersion(earlier, version));
  const { readsPath } = context.job.sources[arrival.file.source]!;
  const isInSamePlace = readsPath ? version.key === earlier.key : sourceOf(version.key) === sourceOf(earlier.key);
  const isReused =
    version.id === earlier.id ||
    (version.fingerprint === earlier.fingerprint && version.mapping === earlier.mapping && isInSamePlace);
  if (isSame) arrival.version = { ...version, acceptedAt: earlier.acceptedAt };
  if (isReused) {
    arrival.version = { ...arrival.version!, id: earlier.id, partitions: earlier.partitions, records: earlier.records };
    if (version.key !== earlier.key) moves.add(arrival.version, 'live', 'live');
  } else {
    moves.add(earlier, 'live', 'gone');
  }
}

export function absorb({ context, kept, moves, record, notices }: Books, { name, version, within }: Departure): void {
  if (isKept(version)) kept.remove(name, ({ id }) => id === version.id);
  moves.add(version, 'live', 'gone');
  // A file that is moved onto its own earlier self leaves nothing to tell.
  if (nameOf(within!) === name) return;
  countsFor(context.job, record, name).renamed++;
  notices.add(
    'that were taken to be renamed',
    () => `${version.key} was taken to be renamed to its recent copy ${within}; its rows count once.`,
  );
}

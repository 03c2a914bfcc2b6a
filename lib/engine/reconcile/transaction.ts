import type { RunContext } from '../protocol/run-context';
import { countsFor, type RunRecord } from '../protocol/run-record';
import type { Plan } from '../protocol/run-state';
import type { Version } from '../state/files';
import type { Ledger } from '../state/ledger';
import type { KeptFiles } from './kept-files';
import type { Notices } from './warnings';

/** Whether a version has rows in the tables, only blocks in the partials, or neither. */
export type Standing = 'live' | 'replaced' | 'gone';

export interface Move {
  readonly version: Version;
  readonly from: Standing;
  readonly to: Standing;
}

/** The versions whose standing or key a run changes. One that stays live under another key moves from live to live. */
export class Moves {
  private readonly byId = new Map<number, Move>();

  add(version: Version, from: Standing, to: Standing): void {
    this.byId.set(version.id, { version, from: this.byId.get(version.id)?.from ?? from, to });
  }

  inOrder(): Move[] {
    return [...this.byId.values()].sort((a, b) => a.version.id - b.version.id);
  }
}

/** All that a run's judgement changes, and is changed through. */
export interface Books {
  readonly context: RunContext;
  readonly plan: Plan;
  readonly ledger: Ledger;
  readonly kept: KeptFiles;
  readonly moves: Moves;
  readonly record: RunRecord;
  readonly notices: Notices;
}

/** Takes a version's rows out of the tables for good, and counts its file as removed. */
export function remove({ context, moves, record }: Books, version: Version): void {
  moves.add(version, 'live', 'gone');
  countsFor(context.job, record, version.key).removed++;
}

import { duckdb, shardlake } from '../contenders';
import { expectSameReports, expectSameTables } from '../equality';
import type { Figure } from '../figure';
import type { InputName } from '../inputs';
import { spark } from '../peers/spark/submit';
import type { Contender, Timing } from '../race';
import { timeRatio, type Workload } from './workload';

interface Peer {
  contender(job: string, input: string): Contender;
  figure(ours: Timing, theirs: Timing): Figure;
}

const DUCKDB: Peer = {
  contender: duckdb,
  figure: (ours, theirs): Figure => timeRatio('time ÷ DuckDB’s', ours, theirs, { atMost: 1.5 }),
};

const SPARK: Peer = {
  contender: spark,
  figure: (ours, theirs): Figure => timeRatio('Spark’s time ÷ ours', theirs, ours, { atLeast: 2 }),
};

const beside = (peers: readonly Peer[], job: string, name: InputName, input: string): Workload => ({
  name,
  summary: `${job}, ${input}`,
  inputs: [name],
  async run(track, folder): Promise<Figure[]> {
    const [ours, ...theirs] = track.race(shardlake(job, folder), ...peers.map((peer) => peer.contender(job, folder)));
    for (const finish of theirs) {
      await expectSameTables(job, ours, finish);
      await expectSameReports(job, ours, finish);
    }
    return peers.map((peer, place) => peer.figure(ours, theirs[place]!));
  },
});

export const otherJobs: readonly Workload[] = [
  beside([DUCKDB, SPARK], 'inverted-index', 'inverted-index', '1 GB in 2,000 documents'),
  beside([DUCKDB, SPARK], 'sparkify', 'sparkify', '1 GB of events and 15,000 song files'),
  beside([DUCKDB, SPARK], 'top-pages', 'top-pages', '1 GB in 24 hourly dumps'),
  // DuckDB has no XML reader of its own, so it is given the other channel alone.
  beside([SPARK], 'music-analytics', 'music-analytics', '1 GB, half CSV and half XML'),
  beside([DUCKDB], 'music-analytics', 'music-mobile', '1 GB of CSV'),
];

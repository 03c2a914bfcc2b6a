import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../cli/command';
import { tempFolder, writeFiles } from '../engine/local-run';

const { devDependencies } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
const pinned = (...names: string[]) => names.map((name) => `${name}@${devDependencies[name]}`);

/** As in a user's shell: none of this checkout's binaries, and nothing that `npm run` sets. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|command|config_(local_)?prefix)/.test(name),
    ),
  ),
  PATH: process.env
    .PATH!.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
};
const run = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

function project(...packages: string[]): string {
  const folder = tempFolder();
  writeFiles(folder, { 'package.json': '{ "private": true, "allowScripts": { "node": true, "esbuild": true } }' });
  run(folder, 'npm', 'install', '--prefer-offline', ...packages);
  return folder;
}

const APP = `
import { App, Size, Stack } from 'aws-cdk-lib';
import { Shardlake, type ShardlakeProps } from 'shardlake';

const props: ShardlakeProps = { jobs: ['artist-plays', './traffic.ts'], shardSize: Size.mebibytes(128) };
const app = new App({ outdir: 'out' });
new Shardlake(new Stack(app, 'Mine'), 'Lake', props);
app.synth();
`;

/** The first app under "A project" in the manual. */
const PROJECT_APP = /^## A project$.*?^```ts\n(.*?)^```/ms.exec(
  fs.readFileSync(join(ROOT, 'docs/construct.md'), 'utf8'),
)![1]!;

function tablesIn(template: string): string[] {
  const { Resources } = JSON.parse(fs.readFileSync(template, 'utf8'));
  return Object.values<{ Properties?: { TableInput?: { Name: string } } }>(Resources)
    .flatMap(({ Properties }) => Properties?.TableInput?.Name ?? [])
    .sort();
}

let node20: string;
beforeAll(() => {
  node20 = join(project('node@20'), 'node_modules/.bin/node');
});

function packed(): string {
  const folder = tempFolder();
  run(ROOT, 'npm', 'pack', '--pack-destination', folder);
  return join(folder, fs.readdirSync(folder)[0]!);
}

describe.each([
  ['npm pack', packed],
  ['a git URL', () => `git+${pathToFileURL(ROOT)}`],
])('installed from %s', (_, source) => {
  let folder: string;
  const bin = (name: string) => fs.realpathSync(join(folder, 'node_modules/.bin', name));

  beforeAll(() => {
    folder = project(source(), 'valibot', ...pinned('aws-cdk-lib', 'constructs', 'tsx', 'typescript', '@types/node'));
    fs.cpSync(join(ROOT, 'examples'), join(folder, 'examples'), { recursive: true });
    fs.cpSync(join(ROOT, 'examples/traffic/traffic.ts'), join(folder, 'traffic.ts'));
    writeFiles(folder, { 'app.ts': APP });
  });

  describe.each(['20', '24'])('on Node %s', (major) => {
    const node = (...args: string[]) => run(folder, major === '20' ? node20 : process.execPath, ...args);

    it('runs artist-plays and a job of its own, and answers queries', () => {
      expect(node('--version')).toMatch(new RegExp(`^v${major}\\.`));
      const lake = `lake-${major}`;
      node(bin('shardlake'), 'run', 'artist-plays', '--input', 'examples/artist-plays/input', '--lake', lake);
      node(bin('shardlake'), 'run', './traffic.ts', '--input', 'examples/traffic/input', '--lake', lake);
      const sql =
        "SELECT (SELECT sum(plays) FROM artist_plays WHERE artist = 'Björk') AS plays, sum(bytes) AS bytes FROM bytes_by_host";
      expect(node(bin('shardlake'), 'query', '--lake', lake, sql, '--format', 'csv')).toBe('plays,bytes\n42,8832\n');
      node(bin('shardlake'), 'report', 'artist-plays', '--lake', lake, '--out', `report-${major}`);
      expect(fs.readFileSync(join(folder, `report-${major}/index.html`), 'utf8')).toContain('<svg');
    });

    it('makes a table of a file with init, run and query', () => {
      const [name, lake] = [`trips${major}`, `own-${major}`];
      writeFiles(folder, { 'trips.csv': 'id,pickup,fare\n1,2024-03-01 08:00:00,12.50\n2,2024-03-02 09:30:00,7.25\n' });
      node(bin('shardlake'), 'init', 'trips.csv', '--name', name);
      node(bin('shardlake'), 'run', `./${name}.ts`, '--source', 'rows=trips.csv', '--lake', lake);
      const sql = `SELECT dt, fare FROM ${name} ORDER BY id`;
      expect(node(bin('shardlake'), 'query', '--lake', lake, sql, '--format', 'csv')).toBe(
        'dt,fare\n2024-03-01,12.50\n2024-03-02,7.25\n',
      );
    });

    it('suggests artists, also across scripts', () => {
      const lake = `slips-${major}`;
      writeFiles(folder, { 'slips.tsv': 'Stevie Wunder\t1709280000\t2\nБитлз\t1709280000\t1\n' });
      const sources = ['--source', 'plays=slips.tsv', '--source', 'artists=examples/artist-plays/input/artists'];
      node(bin('shardlake'), 'run', 'artist-plays', ...sources, '--lake', lake);
      expect(node(bin('shardlake'), 'suggest', '--lake', lake, '--min-score', '0', '--format', 'csv')).toMatch(
        /^spelling,artist,score,plays\nStevie Wunder,Stevie Wonder,[\d.]+,2\nБитлз,The Beatles,[\d.]+,1\n$/,
      );
    });

    it('synthesizes a separate CDK app', () => {
      fs.rmSync(join(folder, 'out'), { recursive: true, force: true });
      node(bin('tsx'), 'app.ts');
      expect(tablesIn(join(folder, 'out/Mine.template.json'))).toEqual([
        'artist_plays',
        'artist_plays_rejects',
        'artist_spellings',
        'bytes_by_host',
        'traffic_rejects',
      ]);
    });
  });

  it('makes a project with init, run and query, and synthesizes the documented app for it', () => {
    const shardlake = (...args: string[]) => run(folder, node20, bin('shardlake'), ...args);
    writeFiles(folder, {
      'data/customers/all.csv': 'id,name\n1,Ada\n2,Grace\n',
      'data/orders/2024/march.csv':
        'id,customer,placed_at,total\n1,1,2024-03-01 08:00:00,12.50\n2,1,2024-03-02 09:30:00,7.25\n',
      'project-app.ts': PROJECT_APP,
    });
    shardlake('init', 'data/', '--project', 'tables');
    shardlake('run', 'tables', '--input', 'data', '--lake', 'warehouse');
    const sql = 'SELECT name, sum(total) AS total FROM orders JOIN customers ON customer = customers.id GROUP BY name';
    expect(shardlake('query', '--lake', 'warehouse', sql, '--format', 'csv')).toBe('name,total\nAda,19.75\n');

    // The CDK command line runs an app in the same way.
    execFileSync(node20, [bin('tsx'), 'project-app.ts'], {
      cwd: folder,
      env: { ...env, CDK_OUTDIR: 'cdk.out' },
      stdio: 'pipe',
    });
    const tables = ['customers', 'customers_rejects', 'orders', 'orders_rejects'];
    expect(tablesIn(join(folder, 'cdk.out/Warehouse.template.json'))).toEqual(tables);
  });

  it('exports the construct and the job API, to both module systems, and nothing else', () => {
    const names =
      'Shardlake,albLog,combinedLog,csv,dayOf,defineJob,defineTable,jsonLines,lines,sum,sumDecimals,withPath,xml\n';
    expect(run(folder, node20, '-p', "Object.keys(require('shardlake')).sort().join()")).toBe(names);
    expect(
      run(
        folder,
        node20,
        '--input-type=module',
        '-e',
        "import { defineJob, Shardlake } from 'shardlake'; console.log(typeof defineJob, typeof Shardlake)",
      ),
    ).toBe('function function\n');
    expect(() => run(folder, node20, '-e', "require('shardlake/dist/worker.js')")).toThrow(
      'ERR_PACKAGE_PATH_NOT_EXPORTED',
    );
  });

  it('has types that pass the example and catch a wrong row', () => {
    const check = (...files: string[]) =>
      run(
        folder,
        process.execPath,
        bin('tsc'),
        '--noEmit',
        '--strict',
        '--module',
        'nodenext',
        '--types',
        'node',
        ...files,
      );
    expect(check('app.ts', 'traffic.ts')).toBe('');
    writeFiles(folder, {
      'wrong.ts': fs
        .readFileSync(join(folder, 'traffic.ts'), 'utf8')
        .replace('?.team ?? null', '?.team?.length ?? null'),
    });
    expect(() => check('wrong.ts')).toThrow(
      expect.objectContaining({ stdout: expect.stringContaining("'number' is not assignable to type 'string'") }),
    );
  });
});

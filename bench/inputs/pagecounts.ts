import { join } from 'node:path';
import { dateOfDay } from './calendar';
import { type FileWriter, gzipFile, writeFile } from './file-writer';
import { distinct, fractionOf, Random, scatter } from './random';
import { inventName, inventWord } from './words';

const HOURS = 24;
const PROJECTS = 400;
const ENGLISH_SHARE = 0.4;
const TITLE_WORDS = 60_000;
const NAMESPACES = ['Special:', 'File:', 'Category:', 'Talk:'];

/** A few pages are seen every hour and the rest seldom, so that a day has about seven times the pages of an hour. */
const POPULAR_SHARE = 0.04;
const RARE_PAGE_CHANCE = 0.08;
const LINES_PER_PAGE = POPULAR_SHARE + (1 - POPULAR_SHARE) * RARE_PAGE_CHANCE;

interface Project {
  readonly code: string;
  readonly pages: number;
  /** The id of its first page, among those of all projects. */
  readonly firstPage: number;
}

function inventProjects(random: Random, pages: number): Project[] {
  const suffixes = ['', '', '', '.b', '.d', '.m', '.q'];
  const codes = distinct(PROJECTS, (rank) => (rank ? inventWord(random, 1).slice(0, 2) + random.pick(suffixes) : 'en'));
  const zipfShare = (rank: number): number => Math.log((rank + 2) / (rank + 1)) / Math.log((PROJECTS + 1) / 2);
  let nextPage = 0;
  const projects = codes.map((code, rank): Project => {
    const firstPage = nextPage;
    nextPage += Math.ceil(pages * (rank ? (1 - ENGLISH_SHARE) * zipfShare(rank) : ENGLISH_SHARE));
    return { code, pages: nextPage - firstPage, firstPage };
  });
  return projects.sort((a, b) => (a.code < b.code ? -1 : 1));
}

/** Like Wikimedia's: percent-encoded titles, in order, each once an hour. */
class Dumps {
  private readonly random = new Random(4);
  private readonly words = distinct(TITLE_WORDS, () => encodeURIComponent(inventName(this.random))).sort();
  private readonly openings = this.words
    .map((word) => (this.random.chance(0.1) ? this.random.pick(NAMESPACES) + word : word))
    .sort();
  private readonly projects: readonly Project[];

  constructor(linesPerHour: number) {
    this.projects = inventProjects(this.random, linesPerHour / LINES_PER_PAGE);
  }

  writeHour(out: FileWriter): void {
    for (const project of this.projects) this.writeProject(out, project);
  }

  /** A page's number is spelled in two digits of base `radix`, each digit a word. */
  private writeProject(out: FileWriter, { code, pages, firstPage }: Project): void {
    const { random, words, openings } = this;
    const radix = Math.ceil(Math.sqrt(pages));
    const stride = Math.floor(TITLE_WORDS / radix);
    for (let page = 0; page < pages; page++) {
      const obscurity = fractionOf(firstPage + page) / POPULAR_SHARE;
      if (obscurity >= 1 && !random.chance(RARE_PAGE_CHANCE)) continue;
      const traits = scatter(~(firstPage + page));
      const views = 1 + Math.floor((2 * random.fraction()) / Math.min(obscurity + 1e-6, 1.5) ** 0.8);
      out.ascii(code).ascii(' ');
      out.ascii(openings[Math.floor(page / radix) * stride]!).ascii('_');
      out.ascii(words[(page % radix) * stride + (traits % stride)]!);
      for (let more = traits >>> 30; more > 0; more--) out.ascii('_').ascii(words[(traits >>> more) % TITLE_WORDS]!);
      out.ascii(' ').digits(views).ascii(' ');
      out.digits(views * (4000 + (traits % 12_000))).ascii('\n');
    }
  }
}

/** The 24 dumps of one day, with about `lines` lines in all. */
export async function writePagecounts(folder: string, lines: number, container: 'plain' | 'gzip'): Promise<void> {
  const dumps = new Dumps(lines / HOURS);
  const date = dateOfDay(0).replaceAll('-', '');
  for (let hour = 0; hour < HOURS; hour++) {
    const path = join(folder, `pagecounts/pagecounts-${date}-${String(hour).padStart(2, '0')}0000`);
    writeFile(path, (out) => dumps.writeHour(out));
    if (container === 'gzip') await gzipFile(path);
  }
}

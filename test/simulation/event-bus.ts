import { randomUUID } from 'node:crypto';
import { queueUrlOf } from './account';
import type { Clock } from './clock';
import type { Endpoint } from './endpoint';
import type { Queues } from './queues';
import { type Api, NotModelled, onlyFields } from './requests';
import type { Resource, Template } from './template';

export interface BusEvent {
  readonly source: string;
  readonly 'detail-type': string;
  readonly resources?: readonly string[];
  readonly detail: Readonly<Record<string, unknown>>;
}

interface Target {
  readonly Arn: string;
  readonly Input?: string;
  readonly InputTransformer?: { readonly InputPathsMap: Record<string, string>; readonly InputTemplate: string };
}

interface Rule {
  readonly State: string;
  readonly EventPattern?: object;
  readonly ScheduleExpression?: string;
  readonly Targets?: readonly Target[];
}

const SECONDS: Readonly<Record<string, number>> = { minute: 60, hour: 3600, day: 86_400 };

const fieldOf = (value: unknown, name: string): unknown => (value as Record<string, unknown> | undefined)?.[name];

function matches(pattern: object, value: unknown): boolean {
  if (!Array.isArray(pattern))
    return Object.entries(pattern).every(([name, inner]) => matches(inner, fieldOf(value, name)));
  return pattern.some((wanted) => {
    if (typeof wanted === 'object') onlyFields('An event pattern', wanted, 'prefix');
    const fits = (given: unknown): boolean =>
      typeof wanted === 'object' ? typeof given === 'string' && given.startsWith(wanted.prefix) : given === wanted;
    return [value].flat().some(fits);
  });
}

/** A placeholder that is not already inside quotes gets them, as EventBridge does for a string. */
function bodyFor({ Input, InputTransformer }: Target, event: BusEvent): string {
  if (!InputTransformer) return Input ?? JSON.stringify(event);
  return InputTransformer.InputTemplate.replace(/("?)<([\w-]+)>/g, (_, quote, name) => {
    const value = InputTransformer.InputPathsMap[name]!.split('.').slice(1).reduce(fieldOf, event);
    return quote ? `"${value}` : JSON.stringify(value);
  });
}

/** The default event bus, with the template's rules and schedules. */
export class EventBus {
  readonly events: BusEvent[] = [];
  /** How often an event is delivered: 0 loses it, and 2 repeats it. */
  deliveries: (event: BusEvent) => number = () => 1;
  private rules: Resource<Rule>[] = [];
  private readonly schedules = new Map<string, () => void>();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly clock: Clock,
    private readonly queues: Queues,
  ) {}

  deploy(template: Template): void {
    for (const cancel of this.schedules.values()) cancel();
    this.rules = template.all<Rule>('Events::Rule').filter(({ properties }) => properties.State === 'ENABLED');
    for (const rule of this.rules) {
      onlyFields(rule.id, rule.properties, 'Description State EventPattern ScheduleExpression Targets');
      for (const target of rule.properties.Targets ?? []) onlyFields(rule.id, target, 'Id Arn Input InputTransformer');
      if (rule.properties.ScheduleExpression) this.schedule(rule);
    }
  }

  /** Also the way to repeat, late, one of `events`. */
  raise(event: BusEvent): void {
    this.events.push(event);
    const matching = this.rules.filter(
      ({ properties }) => properties.EventPattern && matches(properties.EventPattern, event),
    );
    for (let left = this.deliveries(event); left > 0; left--) for (const rule of matching) this.fire(rule, event);
  }

  readonly api: Api = {
    PutEvents: ({ Entries }: { Entries: { Source: string; DetailType: string; Detail: string }[] }) => {
      for (const entry of Entries) {
        onlyFields('PutEvents', entry, 'Source DetailType Detail');
        this.raise({ source: entry.Source, 'detail-type': entry.DetailType, detail: JSON.parse(entry.Detail) });
      }
      return { FailedEntryCount: 0, Entries: Entries.map(() => ({ EventId: randomUUID() })) };
    },
  };

  private schedule(rule: Resource<Rule>): void {
    const { ScheduleExpression } = rule.properties;
    const [, count, unit] = /^rate\((\d+) (minute|hour|day)s?\)$/.exec(ScheduleExpression!) ?? [];
    if (unit === undefined) throw new NotModelled(`The schedule ${ScheduleExpression} is not modelled.`);
    const ring = (): void => {
      this.fire(rule, { source: 'aws.events', 'detail-type': 'Scheduled Event', detail: {} });
      this.schedule(rule);
    };
    this.schedules.set(rule.id, this.clock.inBackground(Number(count) * SECONDS[unit]!, ring));
  }

  private fire({ id, arn, properties }: Resource<Rule>, event: BusEvent): void {
    for (const target of properties.Targets ?? []) {
      const caller = { principal: 'events.amazonaws.com', name: id, sourceArn: arn };
      this.endpoint.record(caller, 'sqs:SendMessage', {
        QueueUrl: queueUrlOf(this.endpoint.url, target.Arn.split(':').at(-1)!),
      });
      this.queues.send(target.Arn, bodyFor(target, event));
    }
  }
}

// The parts of the API's answers that the console reads, and the types that its modules share.

type Fields = Record<string, string | undefined>;

interface Estimate {
  estimate: number;
  lower: number;
  upper: number;
}

interface Item extends Estimate {
  key: string;
  name?: string;
  share?: number;
}

interface Period {
  from: string;
  to: string;
}

interface Loss extends Period {
  node: string | null;
  cause: string;
  amount: number | null;
  unit: string | null;
}

interface Matched {
  packets: Estimate;
  bytes: Estimate;
}

interface Flow {
  time: string;
  duration_seconds: number;
  proto: string;
  src: string;
  src_port: number;
  dst: string;
  dst_port: number;
  tcp_flags: string | null;
  packets: number;
  bytes: number;
  stands_for: number;
}

interface Usage {
  packets: number;
  bytes: number;
  p95_bits_per_second: number | null;
  bounds?: Matched & { p95_bits_per_second: Estimate | null };
}

interface Account {
  key: string;
  in: Usage;
  out: Usage;
}

interface Cause {
  match: Fields;
  change: Estimate;
  share: number;
  text: string;
}

interface Exporter {
  address: string;
  node: string | null;
  protocol: string;
  records: number;
  malformed: number;
  sequence_gaps: number;
  missing_templates: number;
  sampling_rate: number;
  last_heard: string;
  silent: boolean;
  lacks_template: boolean;
}

interface Answer {
  period: Period;
  asked?: Period;
  losses: Loss[];
  total: { packets: number; bytes: number };
  confidence: number;
  counted_confidence?: number;
  sampled: boolean;
  warnings: string[];
}

interface Point {
  time: string;
  seconds: number;
  [metric: string]: string | number | Estimate | null;
}

interface Source {
  name: string;
  kind: string;
  state: string;
  problem?: string;
  received: number;
  skipped: Record<string, number>;
  dropped: Record<string, number>;
  exporters?: Exporter[];
  refused_exporters?: { address: string; datagrams: number; last_heard: string }[];
}

interface Status {
  version: string;
  node: string;
  uptime_seconds: number;
  sources: Source[];
  live: boolean;
  nodes: string[];
  node_details: { name: string; last_data: string | null; lag_seconds: number | null }[];
  history: { from: string | null; to: string | null; bytes: number; problem?: string };
  losses: Loss[];
  archive?: Period & { whole_since: string; flows: number; bytes: number; max_size: number };
  fleet?: { refusals: { node: string; reason: string; reports: number; last: string }[] };
  token?: { name: string; groups?: string[] };
  warnings: string[];
}

interface Signature {
  match: Record<string, string | number | boolean>;
  or?: Signature["match"][];
  covers: number;
  collateral: number;
  collateral_known: boolean;
  bpf: string;
  nftables_table: string;
  flowspec: string;
}

interface Anomaly {
  id: string;
  node: string;
  origin?: string;
  kind: string;
  vector: string;
  state: string;
  start: string;
  detected: string;
  end: string | null;
  target: string | null;
  source?: string;
  targets: string[];
  direction: string | null;
  group: string | null;
  certainty: string;
  doubt: string | null;
  total: { packets: number; bytes: number };
  explanation: Cause[];
  summary: string;
  peak: { packets_per_second: number; bits_per_second: number };
  signals: { name: string; value: number; baseline: number; score: number }[];
  sources: { distinct: Estimate; spoofed: boolean; top: { key: string; share: number }[] };
  signature: Signature | null;
}

interface Answers {
  status: Status;
  anomalies: Answer & { anomalies: Anomaly[] };
  changes: Answer & { items: Item[]; vs: { period: Period } };
  flows: Answer & { flows: Flow[]; complete: boolean; matched: Matched & { flows: Estimate } };
  totals: Answer & { matched?: Matched };
  usage: Answer & { items: Account[] };
  why: Answer & { items: Cause[]; vs?: { period: Period } };
  distinct: Answer & { distinct: Estimate };
  "heavy-hitters": Answer & { items: Item[]; max_error: number };
  series: Answer & {
    step_seconds: number;
    points: Point[];
    series?: { key: string; name?: string; points: Point[] }[];
  };
}

/** What a page is drawn from. */
interface Context {
  /** What the URL says. */
  view: Fields;
  /** The period and the node, as parameters of a query. */
  scope: Fields;
  status: Status;
  /** Aborted once the reader has moved on. */
  signal: AbortSignal;
  /** Asks the daemon. Rejects with an AbortError once the reader has moved on. */
  ask<Name extends keyof Answers>(name: Name, parameters: Fields): Promise<Answers[Name]>;
}

/** A page, or a piece of one, that keeps its element and redraws what is in it. */
interface Part {
  element: HTMLElement;
  update(context: Context): Promise<unknown>;
  destroy?(): void;
}

type Child = Node | string | null | undefined | false | Child[];

/** Set by dygraph.js, which is no module. */
declare const Dygraph: typeof import("dygraphs").default & { Plugins: Record<string, unknown> };

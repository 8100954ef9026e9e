// The parts of the API's documents that the console reads. docs/openapi.yaml has them all.

interface Session {
  name: string;
  role: "viewer" | "operator";
  version: string;
}
interface Port {
  port: number;
  kind: "ebus" | "cable";
  link: boolean;
}
interface PortErrors {
  port: number;
  frame: number;
  physical: number;
  forwarded: number;
  lost_links: number;
}

interface Slave {
  position: number;
  name: string;
  type: string;
  description: string;
  vendor: number;
  product: number;
  revision: number;
  serial: number;
  alias: number;
  parent: number;
  parent_port: number;
  ports: Port[];
  port_errors: PortErrors[];
  state: string;
  al_code: number;
  run_led: string;
  err_led: string;
  input_bits: number;
  output_bits: number;
  unit: string;
  group?: string;
  optional: boolean;
  awaits_consent: boolean;
  wc_state: boolean;
  mishaps?: {
    state_drops: number;
    disappearances: number;
    emergencies: number;
    mailbox_errors: number;
    last_mailbox_error?: string;
  };
  ebus?: { feeder: number; draws_ma: number; left_ma: number };
  delay_ns?: number;
  deviation_ns?: number;
  sync0_us?: number;
  sync1_us?: number;
  sync_shift_us?: number;
}

interface Finding {
  kind: string;
  position: number;
  port?: number;
  message: string;
  check?: string;
  consequence?: true;
}

interface VirtualCable {
  cut: boolean;
  noise: number;
}
interface VirtualSlave {
  position: number;
  name: string;
  type: string;
  powered: boolean;
  hung: boolean;
  cable: VirtualCable;
}

interface Tally {
  requests: number;
  errors: number;
}
interface Coupler {
  address: string;
  read_only: boolean;
  is_stored: boolean;
  failure?: string;
  settings: Record<string, string | number | boolean>;
  bus: string;
  watchdog: string;
  fallbacks: number;
  writer: string | null;
  indicators: { run: string; wd: string; err: string };
  clients: (Tally & { address: string; host: string; idle_ms: number })[];
  statistics: {
    functions: (Tally & { function: number })[];
    tcp: Tally;
    udp: Tally;
    malformed: number;
    not_allowed: number;
    turned_away: number;
    timed_out: number;
  };
}

interface Status {
  slaves: Slave[];
  findings: Finding[];
  restarts: number;
  cycle_us?: number;
  cycles?: number;
  bad_cycles?: number;
  skipped_cycles?: number;
  lost_frames?: number;
  ring?: "open" | "closed";
  ring_end?: { position: number; port: number };
  clocks?: { reference: number; window_ns: number; max_deviation_ns: number };
  modbus?: Coupler;
  virtual?: { slaves: VirtualSlave[]; ring_cable?: VirtualCable };
}

interface LogEntry {
  id: number;
  time_ms: number;
  kind: string;
  position: number;
  code: number;
  message: string;
}
interface Progress {
  size: number;
  slaves: { position: number; done: number }[];
}

interface Variable {
  position: number;
  object: string;
  name: string;
  type: string;
  direction: "input" | "output";
  valid: boolean;
  value: number | boolean | string | null;
}

interface Description {
  protocols: string[];
  has_boot: boolean;
  origin?: Record<string, string>;
  history?: { kind: string; code: number; time_ns: number; message: string }[];
}

interface Entry {
  object: string;
  object_name: string;
  name: string;
  type: string;
  access: number;
}

interface Pdo {
  pdo: string;
  name: string;
  direction: string;
  bits: number;
  active: boolean;
  chosen: boolean;
  mandatory: boolean;
  excludes: string[];
}
interface Restored {
  position: number;
  name: string;
  state: string;
  parameters: number;
  needs_restart: boolean;
}
interface RestoreFile {
  is_stored: boolean;
  slaves: Restored[];
  pdos?: Pdo[];
}

interface MapRow {
  direction: string;
  register: number;
  bit: number;
  coil: number | null;
  bits: number;
  type: string;
  position: number;
  slave: string;
  object: string;
  name: string;
}

interface Histogram {
  count: number;
  p50: number;
  p99: number;
  max: number;
  buckets: { up_to_us: number | null; count: number }[];
}

interface Frame {
  frame: number;
  task: string;
  cycle_us: number;
  when: "begin" | "end" | "early";
  size: number;
  duration_us: number;
  load_percent: number;
  datagrams: { command: string; address: string; length: number; wkc?: number; unit?: string }[];
}
interface Timing {
  cycle_us: number;
  frames: Frame[];
  findings: Finding[];
  slaves: { position: number; name: string; mode?: string; missed?: number; min_cycle_us?: number }[];
  recommended: { output_parts_us: { task: number }; input_parts_us: { lead: number } };
}

// What a view returns. Text is a string, and never markup.
interface Tag {
  name: string;
  attributes: Record<string, any>;
  children: (Tag | string)[];
}
type View = Tag | string | number | null | undefined | false | View[];

// A page keeps its state in its closure, and its requests end with the signal.
type Page = (signal: AbortSignal, ...path: string[]) => (status: Status) => View;

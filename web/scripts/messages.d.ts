// What the page and a worker say to each other.

export type Settings = Record<string, string>;

export interface Job {
  settings: [string, string][];
  drawing: string | null;
  /** Use the plain build even where the exact one would run. */
  plain: boolean;
}

export interface Frame {
  input: number;
  target: number;
  hint: number | null;
  /** Null once the network has diverged. */
  output: number | null;
  rates: (number | null)[];
}

export interface Progress {
  done: number;
  error?: number | null;
}

export interface Outcome {
  /** With every digit. Null if the network diverged. */
  error: string | null;
  solved: boolean;
  /** How many test trials were right, where single trials are judged. */
  correct: number | null;
}

export type Order =
  | { kind: "start"; job: Job }
  | { kind: "knock"; size: number }
  | { kind: "copy" }
  | { kind: "silence"; share: number };

export type Report =
  | { kind: "opened"; settings: Settings; exact: boolean; frameMs: number; windowFrames: number }
  | { kind: "refused"; words: string }
  | { kind: "trained"; trials: Progress[] }
  | { kind: "testing" }
  | { kind: "tested"; outcome: Outcome }
  | { kind: "eigenvalues"; values: [number, number][] }
  | { kind: "frames"; frames: Frame[]; live: boolean };

/** The published networks of one method, size and level of noise, by replicate. */
export interface Group {
  method: string;
  units: number;
  noise: number;
  errors: Record<string, string>;
}

export interface Published {
  seed: string;
  groups: Group[];
}
